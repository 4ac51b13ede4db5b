import { parseOutline, parseData } from './config/data.js'
import { findFlag, flagsFor } from './flags.js'
import type { GivenFlag } from './flags.js'
import type { ConfigFile, Format, Invocation } from './format.js'
import type { Report } from './report.js'
import type { Sources } from './sources.js'

/** What the command line says about the config. */
export interface ConfigRequest {
  /** Every known format, in the order in which they are asked to recognize a file. */
  readonly formats: readonly Format[]
  readonly paths: readonly string[]
  /** The value of `--format`. */
  readonly format: string | undefined
  readonly flags: readonly GivenFlag[]
  readonly env: Invocation['env']
}

/** Reads the config files. Their content decides the format, or else the flag that named them. */
export function chooseFormat(
  request: ConfigRequest,
  sources: Sources,
  report: Report,
): { format: Format; files: ConfigFile[] } | undefined {
  const { formats, paths, flags, env } = request
  const forced = formats.find(({ name }) => name === request.format)
  const flagged = formats.filter((one) => flags.some(({ spelling }) => findFlag(one, spelling)))
  const candidates = forced ? [forced] : flagged.length > 0 || paths.length > 0 ? flagged : formats
  const named = candidates
    .map((format) => ({
      format,
      paths: format.files?.({ flags: flagsFor(format, flags), env, paths }),
    }))
    .find((one) => one.paths)
  if (paths.length === 0 && !named) {
    return report.error({}, 'No config is given. Name its file, as in `hookline serve hooks.yaml`.')
  }
  const all = [...new Set([...paths, ...(named?.paths ?? [])])]
  const files = all.flatMap((path) => sources.config(path) ?? [])
  if (report.failed) return undefined

  const recognized = forced ? [] : files.map((file) => recognize(file, formats))
  const format = forced ?? recognized.find(Boolean) ?? named?.format ?? flagged[0]
  if (!format) return explainUnknown(files[0] as ConfigFile, formats, report)
  recognized.forEach((other, index) => {
    if (!other || other === format) return
    const message = `It is in the ${other.name} format, and cannot be mixed with ${format.name}.`
    report.error({ file: all[index] }, `${message} Give each a server of its own.`)
  })
  if (files.length > 1 && !format.severalFiles && !report.failed) {
    report.error({ file: all[1] }, `The ${format.name} format takes one file. Merge them.`)
  }
  return report.failed ? undefined : { format, files }
}

function recognize(file: ConfigFile, formats: readonly Format[]): Format | undefined {
  // Parsing a large YAML file takes seconds, and its text is usually enough.
  const byText = formats.filter((format) => format.recognizes(file, undefined))
  if (byText.length === 1 && !/^\s*[{/]/.test(file.text)) return byText[0]
  const outline = parseOutline(file)
  return formats.find((format) => format.recognizes(file, outline))
}

function explainUnknown(file: ConfigFile, formats: readonly Format[], report: Report): undefined {
  const place = { file: file.path }
  if (file.text.trim() === '') return report.error(place, 'The file is empty.')
  parseData(file, report)
  const known = formats.map(({ name, looksLike }) => `${looksLike} (${name})`).join('; ')
  return report.error(place, `Its format is unknown. A config is one of: ${known}.`)
}
