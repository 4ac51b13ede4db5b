// Parses a config file, and validates all of it but the repositories.
import type { z } from 'zod'
import { isRecord } from '../../option-error.js'
import { parseData } from '../../server/config/data.js'
import type { Data } from '../../server/config/data.js'
import { checkShape } from '../../server/config/shape.js'
import type { KeyPath } from '../../server/config/syntax.js'
import { ignoreUnlessCheck, isNote } from '../../server/config/unknown-keys.js'
import type { ConfigFile } from '../../server/format.js'
import type { Report } from '../../server/report.js'
import { withoutHashComments } from './comments.js'
import { CHECK_KEYS, UNSUPPORTED_KEYS, configSchema } from './schema.js'
import type { FileConfig } from './schema.js'

export interface ParsedFile {
  readonly config: FileConfig
  readonly data: Data
}

const isCheck = (path: KeyPath): boolean =>
  path.some((step) => CHECK_KEYS.includes(String(step))) && !isNote(String(path.at(-1)), '')

export function readConfigFile({ path, text }: ConfigFile, report: Report): ParsedFile | undefined {
  const file = { path, text: withoutHashComments(text) }
  const data = parseData(file, report, { syntax: 'json', isCheck })
  if (!data) return undefined
  const value = isRecord(data.value) ? { ...data.value } : data.value
  for (const [key, why] of Object.entries(UNSUPPORTED_KEYS)) {
    if (!isRecord(value) || !(key in value)) continue
    if (value[key]) report.warn(data.locate([key]), `This key has no effect. ${why}`)
    delete value[key]
  }
  const config = validate(configSchema, { ...data, value }, report)
  if (config?.global_deploy?.slice(2).some(Boolean)) {
    const message = 'Only two commands count: before and after. The rest are ignored.'
    report.warn(data.locate(['global_deploy']), message)
  }
  return config && { config, data }
}

export function validate<Shape>(
  schema: z.ZodType<Shape>,
  data: Data,
  report: Report,
): Shape | undefined {
  return checkShape(schema, data, report, ignoreUnlessCheck(data, report, CHECK_KEYS))
}
