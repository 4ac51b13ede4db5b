import { warnOfCrlfScript } from '../../server/config/script.js'
import type { Config, Input } from '../../server/format.js'
import { describeError } from '../../server/report.js'
import type { Report } from '../../server/report.js'
import { readConfigFile } from './config-file.js'
import { createDeployHook } from './deploy-hook.js'
import { readRepositories } from './repositories.js'
import type { Repository } from './repositories.js'
import { createRoute } from './route.js'
import type { Deployable } from './route.js'
import { readSettings } from './settings.js'

export async function translate(input: Input): Promise<Config | undefined> {
  const { files, report } = input
  const file = files[0] && readConfigFile(files[0], report)
  if (files[0] && !file) return undefined

  const settings = readSettings(input, file)
  const repositories: Deployable[] = []
  for (const repository of readRepositories(input, file)) {
    repositories.push({ ...repository, deploy: await compile(repository, report) })
  }
  report.requireWorkingHook(repositories.some(({ deploy }) => deploy))
  if (report.failed) return undefined
  const place = { file: files[0]?.path }
  if (repositories.length === 0) {
    report.warn(place, 'It has no repositories, so nothing will deploy.')
  }
  return { settings, routes: [createRoute(repositories, place)] }
}

/** Returns the hook that deploys a repository, or `undefined` if its config has an error. */
async function compile(repository: Repository, report: Report): Promise<Deployable['deploy']> {
  const { place, checkout, commands } = repository
  if (report.full || report.disabled.has(place.hook ?? '')) return undefined
  for (const command of [checkout?.prepull, checkout?.postpull, ...commands]) {
    if (command) await warnOfCrlfScript(command, checkout?.folder, place, report)
  }
  try {
    return createDeployHook(repository)
  } catch (error) {
    // The library's hook is named `deploy`, which here is another key.
    return report.error(place, describeError(error).replace('`deploy.', '`'))
  }
}
