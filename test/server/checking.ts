// `check` without a process of its own, for tables of many cases.
import { join } from 'node:path'
import { formats } from '../../src/cli/formats.js'
import { SecretRegistry } from '../../src/log/secrets.js'
import { check } from '../../src/server/check.js'
import { load } from '../../src/server/load.js'
import { describeProblem } from '../../src/server/report.js'
import { temporaryFolder } from '../support/processes.js'
import { writeFiles } from './command.js'

/** Checks files that are in `folder`. With `purpose`, it loads them as a start or a reload does. */
export async function checkIn(folder, names, { env = {}, flags = [], purpose = '' } = {}) {
  const paths = names.map((name) => join(folder, name))
  const request = { formats, paths, format: undefined, flags, env, overrides: {} }
  const secrets = new SecretRegistry()
  const { plan, report } = await (purpose
    ? load(request, secrets, purpose)
    : check(request, secrets))
  const list = (severity) =>
    report.problems
      .filter((problem) => problem.severity === severity)
      .map((problem) => describeProblem(problem).replaceAll(`${folder}/`, ''))
      .join('\n')
  const routes = plan?.routes.map(({ path, description }) => [path, ...description])
  return { plan, routes, secrets, errors: list('error'), warnings: list('warning'), folder }
}

/** Writes a config, and any other `files`, and checks it. */
export function checked(content, options = {}) {
  const { name = 'hooks.yaml', files = {}, folder = temporaryFolder() } = options
  writeFiles(folder, { [name]: content, ...files })
  return checkIn(folder, [name], options)
}
