// What `hookline check` finds, without the cost of a process for each case.
import { join } from 'node:path'
import { formats } from '../../../src/cli/formats.js'
import { check } from '../../../src/server/check.js'
import { describeProblem } from '../../../src/server/report.js'
import { SecretRegistry } from '../../../src/log/secrets.js'
import { temporaryFolder } from '../../support/processes.js'
import { writeFiles } from '../../server/command.js'

export async function checkConfig(files, { env = {}, flags = [] } = {}) {
  const folder = temporaryFolder()
  writeFiles(folder, files)
  const paths = Object.keys(files).map((name) => join(folder, name))
  const request = { formats, paths, format: undefined, flags, env, overrides: {} }
  const { plan, report } = await check(request, new SecretRegistry())
  const told = (kind) =>
    report.problems
      .filter(({ severity }) => severity === kind)
      .map((problem) => describeProblem(problem).replace(`${folder}/`, ''))
      .join('\n')
  return {
    errors: told('error'),
    warnings: told('warning'),
    settings: plan?.settings,
    description: plan?.routes[0].description,
  }
}
