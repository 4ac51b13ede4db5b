// `check` without a process of its own, for tables of many cases.
import { join } from 'node:path'
import { check } from '../../src/server/check.js'
import { describeProblem } from '../../src/server/report.js'
import { Secrets } from '../../src/server/secrets.js'
import { temporaryFolder } from '../support/processes.js'
import { writeFiles } from './command.js'

export async function checked(content, options = {}) {
  const { name = 'hooks.yaml', env = {}, files = {}, folder = temporaryFolder() } = options
  writeFiles(folder, { [name]: content, ...files })
  const request = { paths: [join(folder, name)], format: undefined, flags: [], env, overrides: {} }
  const { plan, report } = await check(request, new Secrets())
  const told = (severity) =>
    report.problems
      .filter((problem) => problem.severity === severity)
      .map((problem) => describeProblem(problem).replaceAll(`${folder}/`, ''))
      .join('\n')
  const routes = plan?.routes.map(({ path, description }) => [path, ...description])
  return { plan, routes, errors: told('error'), warnings: told('warning'), folder }
}
