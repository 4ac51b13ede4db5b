import type { ConfigFile } from '../format.js'
import type { Place, Report } from '../report.js'
import { outlineJson, parseJson } from './json.js'
import { ParseError, explainParseError, lineAt, quoteKey } from './syntax.js'
import type { KeyPath, Parsed } from './syntax.js'
import { outlineYaml, parseYaml } from './yaml.js'
import type { YamlVersion } from './yaml.js'

/** A parsed file that still knows where each value came from. */
export interface Data {
  readonly value: unknown
  /** The file, line and key of `['routes', '/site', 'hook', 0]`, whether or not it exists. */
  readonly locate: (path: KeyPath) => Place
  /** A plain value as it is spelled, such as `007` or a number too long for a double. */
  readonly rawText: (path: KeyPath) => string | undefined
}

export interface DataOptions {
  /** By default JSON if the text starts like it, and else YAML. */
  syntax?: 'json' | 'yaml'
  /** In 1.1, `yes` and `on` are true. The default is 1.2. */
  yamlVersion?: YamlVersion
}

const startsAsJson = (text: string): boolean => /^\s*(?:[[{]|\/[/*](?!\S*:\s))/.test(text)

/**
 * Parses JSON with comments, or YAML, within the limits on nesting and aliases. It reports a syntax
 * error or a key given twice, without quoting the line, and then gives nothing.
 */
export function parseData(
  file: ConfigFile,
  report: Report,
  options: DataOptions = {},
): Data | undefined {
  try {
    const parsed = parse(file, options)
    return {
      value: parsed.value,
      rawText: (path) => parsed.rawText(path),
      locate: (path) => ({
        file: file.path,
        // Most places are never shown, and finding a line takes a pass over the text.
        get line() {
          return lineAt(file.text, parsed.offsetOf(path))
        },
        key: formatKeyPath(path),
      }),
    }
  } catch (error) {
    if (!(error instanceof ParseError)) throw error
    const { line, message } = explainParseError(file.text, error)
    return report.error({ file: file.path, line }, message)
  }
}

function parse({ path, text }: ConfigFile, { syntax, yamlVersion = '1.2' }: DataOptions): Parsed {
  if (syntax ? syntax === 'yaml' : !startsAsJson(text)) return parseYaml(text, yamlVersion)
  try {
    return parseJson(text)
  } catch (error) {
    // YAML may start with a bracket too, but would read a slip in JSON as some other value.
    if (syntax || !/\.ya?ml$/i.test(path)) throw error
    return parseYaml(text, yamlVersion)
  }
}

/** What `Format.recognizes` is given. */
export function parseOutline(file: ConfigFile): unknown {
  const attempts = [
    () => parse(file, {}).value,
    () => (startsAsJson(file.text) ? outlineJson : outlineYaml)(file.text),
  ]
  for (const attempt of attempts) {
    try {
      return attempt()
    } catch {
      // The format that claims the file reports what is wrong with it.
    }
  }
  return undefined
}

/** `routes["/site"].hook[0]` */
export function formatKeyPath(path: KeyPath): string {
  const steps = path.map((step) => {
    if (typeof step !== 'string') return `[${String(step)}]`
    return /^[\w$-]+$/.test(step) ? `.${step}` : `[${quoteKey(step)}]`
  })
  return steps.join('').replace(/^\./, '')
}
