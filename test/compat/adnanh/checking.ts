// `check` for hooks files, without a process of its own.
import { join } from 'node:path'
import { formats } from '../../../src/cli/formats.js'
import { check } from '../../../src/server/check.js'
import { takeFlags } from '../../../src/server/flags.js'
import { adnanh } from '../../../src/compat/adnanh/index.js'
import { describeProblem } from '../../../src/server/report.js'
import { SecretRegistry } from '../../../src/log/secrets.js'
import { temporaryFolder } from '../../support/processes.js'
import { writeFiles } from '../../server/command.js'

/** A hooks file with one hook. */
export const one = (more?) => [{ id: 'a', 'execute-command': 'true', ...more }]

/** `$DIR` in `args`, `env` and the content stands for the folder that gets the files. */
export async function checked(content, { args = [], env = {}, files = {} } = {}) {
  const folder = temporaryFolder()
  const placed = (text) => (typeof text === 'string' ? text.replaceAll('$DIR', folder) : text)
  writeFiles(folder, { hooks: placed(content), ...files })
  const { given } = takeFlags(
    ['-hooks', join(folder, 'hooks'), ...args.map(placed)],
    [adnanh],
    new Map(),
  )
  const variables = Object.fromEntries(
    Object.entries(env).map(([name, value]) => [name, placed(value)]),
  )
  const secrets = new SecretRegistry()
  const request = {
    formats,
    paths: [],
    format: undefined,
    flags: given,
    env: variables,
    overrides: {},
  }
  const { plan, report } = await check(request, secrets)
  const told = (severity) =>
    report.problems
      .filter((problem) => problem.severity === severity)
      .map((problem) => describeProblem(problem).replaceAll(`${folder}/`, ''))
      .join('\n')
  const routes = plan?.routes.flatMap(({ path, description }) => [path, ...description]).join('\n')
  return { plan, routes, secrets, errors: told('error'), warnings: told('warning') }
}
