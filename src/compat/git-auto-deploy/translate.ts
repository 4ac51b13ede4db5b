import { isRecord } from '../../option-error.js'
import { parseData } from '../../server/config/data.js'
import type { Data } from '../../server/config/data.js'
import { checkShape } from '../../server/config/shape.js'
import type { Config, ConfigFile, Input } from '../../server/format.js'
import { describeError } from '../../server/report.js'
import type { Report } from '../../server/report.js'
import { withoutHashComments } from './comments.js'
import { deployOf } from './deploying.js'
import { repositoriesOf } from './repositories.js'
import { routeOf } from './route.js'
import { WITHOUT_EFFECT, configSchema } from './schema.js'
import type { FileConfig } from './schema.js'
import { settingsOf } from './settings.js'

export function translate(input: Input): Config | undefined {
  const { files, report } = input
  const file = files[0] && readFile(files[0], report)
  if (files[0] && !file) return undefined

  const settings = settingsOf(input, file)
  const repositories = repositoriesOf(input, file).flatMap((repository) => {
    try {
      return { ...repository, deploy: deployOf(repository) }
    } catch (error) {
      // The library's hook is named `deploy`, which here is another key.
      return report.error(repository.place, describeError(error).replace('`deploy.', '`')) ?? []
    }
  })
  if (report.failed) return undefined
  const place = { file: files[0]?.path }
  if (repositories.length === 0)
    report.warn(place, 'It has no repositories, so nothing will deploy.')
  return { settings, routes: [routeOf(repositories, place)] }
}

function readFile(
  { path, text }: ConfigFile,
  report: Report,
): { config: FileConfig; data: Data } | undefined {
  const data = parseData({ path, text: withoutHashComments(text) }, report, { syntax: 'json' })
  if (!data) return undefined
  const value = isRecord(data.value) ? { ...data.value } : data.value
  for (const [key, why] of Object.entries(WITHOUT_EFFECT)) {
    if (!isRecord(value) || !(key in value)) continue
    if (value[key]) report.warn(data.locate([key]), `This key has no effect. ${why}`)
    delete value[key]
  }
  const config = checkShape(configSchema, { ...data, value }, report)
  return config && { config, data }
}
