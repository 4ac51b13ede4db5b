import type { ConfigFile } from '../format.js'
import type { Place, Report } from '../report.js'
import { outlineJson, parseJson } from './json.js'
import { ParseError, explainParseError, lineAt, quoteKey } from './syntax.js'
import type { KeyPath, Leniency, Parsed } from './syntax.js'
import { outlineYaml, parseYaml } from './yaml.js'
import type { YamlVersion } from './yaml.js'

/** A parsed file that still knows where each value came from. */
export interface Data {
  readonly value: unknown
  /** The file, line and key of `['routes', '/site', 'hook', 0]`, whether or not it exists. */
  readonly locate: (path: KeyPath) => Place
  /** A plain value as it is spelled, such as `007` or a number too long for a double. */
  readonly rawText: (path: KeyPath) => string | undefined
  /** Whether a value has, or contains, a YAML anchor that an alias refers to. */
  readonly holdsUsedAnchor: (path: KeyPath) => boolean
}

export interface DataOptions {
  /** By default JSON if the text starts like it, and else YAML. */
  syntax?: 'json' | 'yaml'
  /** In 1.1, `yes` and `on` are true. The default is 1.2. */
  yamlVersion?: YamlVersion
  /**
   * For another receiver's format. A second YAML document, and a key given twice, then only get a
   * warning, unless this says that the key is a check, of which one would be lost.
   */
  isCheck?: (path: KeyPath) => boolean
}

const startsAsJson = (text: string): boolean => /^\s*(?:[[{]|\/[/*](?!\S*:\s))/.test(text)

/**
 * Parses JSON with comments, or YAML, within the limits on nesting and aliases. Reports a syntax
 * error without quoting the line, and then returns `undefined`.
 */
export function parseData(
  file: ConfigFile,
  report: Report,
  options: DataOptions = {},
): Data | undefined {
  const placeAt = (findOffset: () => number, path: KeyPath): Place => ({
    file: file.path,
    // Most places are never shown, and finding a line takes a pass over the text.
    get line() {
      return lineAt(file.text, findOffset())
    },
    key: formatKeyPath(path),
  })
  // By offset, since a file may be tried as JSON and then as YAML.
  const warnings = new Map<number, [KeyPath, string]>()
  const accept = (offset: number, path: KeyPath, message: string): boolean => {
    warnings.set(offset, [path, message])
    return true
  }
  const { isCheck } = options
  const leniency: Leniency | undefined = isCheck && {
    duplicateKey: (path, offset) =>
      !isCheck(path) && accept(offset, path, 'It is given twice, and this later value counts.'),
    secondDocument: (offset) =>
      accept(offset, [], 'A second YAML document starts here, and is ignored. Remove the "---".'),
  }

  let parsed: Parsed
  try {
    parsed = parse(file, options, leniency)
  } catch (error) {
    if (!(error instanceof ParseError)) throw error
    const { line, message } = explainParseError(file.text, error)
    return report.error({ file: file.path, line }, message)
  }
  for (const [offset, [path, message]] of warnings)
    report.warn(
      placeAt(() => offset, path),
      message,
    )
  return {
    value: parsed.value,
    rawText: (path) => parsed.rawText(path),
    holdsUsedAnchor: (path) => parsed.holdsUsedAnchor(path),
    locate: (path) => placeAt(() => parsed.findOffset(path), path),
  }
}

function parse({ path, text }: ConfigFile, options: DataOptions, leniency: Leniency = {}): Parsed {
  const { syntax, yamlVersion = '1.2' } = options
  if (syntax ? syntax === 'yaml' : !startsAsJson(text))
    return parseYaml(text, yamlVersion, leniency)
  try {
    return parseJson(text, leniency)
  } catch (error) {
    // YAML may start with a bracket too, but would read a typo in JSON as some other value.
    if (syntax || !/\.ya?ml$/i.test(path)) throw error
    return parseYaml(text, yamlVersion, leniency)
  }
}

/** The part of `data` at `base`, which defines one hook. Its errors belong to that `hook`. */
export function selectHook(data: Data, base: KeyPath, value: unknown, hook: string): Data {
  return {
    value,
    locate: (path) => Object.assign(data.locate([...base, ...path]), { hook }),
    rawText: (path) => data.rawText([...base, ...path]),
    holdsUsedAnchor: (path) => data.holdsUsedAnchor([...base, ...path]),
  }
}

/** Parses as much as it can of a file that may be broken, for `Format.recognizes`. */
export function parseOutline(file: ConfigFile): unknown {
  const attempts = startsAsJson(file.text)
    ? [() => parse(file, {}).value, () => outlineJson(file.text)]
    : [() => outlineYaml(file.text)]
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
function formatKeyPath(path: KeyPath): string {
  const steps = path.map((step) => {
    if (typeof step !== 'string') return `[${String(step)}]`
    return /^[\w$-]+$/.test(step) ? `.${step}` : `[${quoteKey(step)}]`
  })
  return steps.join('').replace(/^\./, '')
}
