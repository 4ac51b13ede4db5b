// `check` without a process of its own, for tables of many cases.
import { join } from 'node:path'
import { formats } from '../../src/cli/formats.js'
import { check } from '../../src/server/check.js'
import { describeProblem } from '../../src/server/report.js'
import { SecretRegistry } from '../../src/log/secrets.js'
import { temporaryFolder } from '../support/processes.js'
import { writeFiles } from './command.js'

export async function checked(content, options = {}) {
  const { name = 'hooks.yaml', env = {}, files = {}, folder = temporaryFolder() } = options
  writeFiles(folder, { [name]: content, ...files })
  const request = {
    formats,
    paths: [join(folder, name)],
    format: undefined,
    flags: [],
    env,
    overrides: {},
  }
  const { plan, report } = await check(request, new SecretRegistry())
  const told = (severity) =>
    report.problems
      .filter((problem) => problem.severity === severity)
      .map((problem) => describeProblem(problem).replaceAll(`${folder}/`, ''))
      .join('\n')
  const routes = plan?.routes.map(({ path, description }) => [path, ...description])
  return { plan, routes, errors: told('error'), warnings: told('warning'), folder }
}
