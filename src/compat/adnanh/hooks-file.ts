// Parses a hooks file, and validates each of its hooks apart from the others.
import { isRecord, describeType } from '../../option-error.js'
import { parseData, selectHook } from '../../server/config/data.js'
import type { Data, DataOptions } from '../../server/config/data.js'
import type { IgnoreKey } from '../../server/config/normalize.js'
import { checkShape } from '../../server/config/shape.js'
import type { KeyPath } from '../../server/config/syntax.js'
import { findSimilar, ignoreUnlessCheck, isNote } from '../../server/config/unknown-keys.js'
import type { ConfigFile, Input } from '../../server/format.js'
import { Report } from '../../server/report.js'
import { routeKey } from '../../server/router.js'
import { decodeHook, readKey } from './decode.js'
import { fillTemplate } from './fill-template.js'
import { hookSchema } from './schema.js'
import type { Definition } from './schema.js'

interface HookEntry {
  /** The hook's path, which is also its name in `Report.disabled`. */
  readonly path: string
  readonly data: Data
  /** `undefined` if it is not valid. */
  readonly definition: Definition | undefined
}

interface HooksFile {
  readonly hooks: readonly HookEntry[]
  /** The values that the template took from environment variables and files. */
  readonly inserted: readonly string[]
}

const CHECK_KEYS = ['trigger-rule', 'http-methods', 'and', 'or', 'not', 'match', 'secret', 'regex']
const MATCH_KEYS = ['type', 'value', 'parameter', 'source', 'name', 'ip-range']

/** Words for a switch that would turn a match around, or change what it accepts. */
const CHANGES_MATCH = /^(not|negat|inver[st]|revers|exclu|except|unless|case|ignore|exact|strict)/i

const isInCheck = (path: KeyPath): boolean =>
  path.some((step) => /^(trigger-rule|http-methods)$/i.test(String(step)))

const OPTIONS: DataOptions = {
  yamlVersion: '1.1',
  isCheck: (path) => isInCheck(path) && !isNote(String(path.at(-1)), ''),
}

/** `prefix` is the path before each id. */
export function readHooksFile(
  file: ConfigFile,
  prefix: string,
  input: Input,
): HooksFile | undefined {
  const filled = fillTemplate(file, input)
  if (!filled) return undefined
  const data = parse({ ...file, text: filled.text }, input.report)
  const entries: unknown[] = Array.isArray(data?.value) ? data.value : []
  filled.reportBlanks(entries.map((_, index) => nameHook(data as Data, index, prefix)))
  return data && { hooks: readHooks(data, prefix, input.report), inserted: filled.inserted }
}

/** webhook reads JSON as YAML 1.1, so its files may have `#` comments and single quotes. */
function parse(file: ConfigFile, report: Report): Data | undefined {
  if (!/^\s*[[{/]/.test(file.text) || parseData(file, new Report(), OPTIONS)) {
    return parseData(file, report, OPTIONS)
  }
  // If it makes no sense as YAML either, the error in the JSON is the one to show.
  const trial = new Report()
  trial.allowDisabled = true
  const asYaml = parseData(file, trial, { ...OPTIONS, syntax: 'yaml' })
  const works = asYaml && readHooks(asYaml, '/', trial).some(({ definition }) => definition)
  return parseData(file, report, works && !trial.failed ? { ...OPTIONS, syntax: 'yaml' } : OPTIONS)
}

/** Returns the id of an entry that may not be valid, or `''`. */
function readId(data: Data, index: number): string {
  const [key = '', id = null] = readKey((data.value as unknown[])[index], 'id') ?? []
  if (typeof id === 'string' || typeof id === 'boolean') return String(id)
  return id === null ? '' : (data.rawText([index, key]) ?? '')
}

function nameHook(data: Data, index: number, prefix: string): string {
  const id = readId(data, index)
  return id ? routeKey(prefix + id) : `The hook at [${index}], which has no id,`
}

function readHooks(data: Data, prefix: string, report: Report): HookEntry[] {
  const entries = data.value ?? []
  if (data.value === null) report.warn(data.locate([]), 'It is empty. For no hooks, write [].')
  if (!Array.isArray(entries)) {
    return (
      report.error(data.locate([]), `It must be a list, but is ${describeType(entries)}.`) ?? []
    )
  }
  const hooks = new Map<string, HookEntry>()
  for (const [index, value] of (entries as unknown[]).entries()) {
    if (report.full) break
    const path = nameHook(data, index, prefix)
    const entry = decodeHook(selectHook(data, [index], value, path), report)
    const hasId = readId(data, index) !== ''
    if (!hasId && skipIfNoHook(entry, entries[index - 1], report)) continue
    const definition = checkShape(hookSchema, entry, report, createKeyFilter(entry, report))
    // webhook takes the first, but the other may be the one with the rule.
    if (hooks.has(path)) {
      report.error(entry.locate(['id']), `Another route has the path ${path}. Keep one.`)
    } else if (hasId) hooks.set(path, { path, data: entry, definition })
  }
  return [...hooks.values()]
}

/** Reports an entry with no id that is not meant as a hook, and then returns true. */
function skipIfNoHook(entry: Data, above: unknown, report: Report): boolean {
  const { value, locate } = entry
  // A stray dash makes an entry of the rest of the hook above it, perhaps with its rule.
  const mayBeLostRule =
    entry.holdsUsedAnchor(['trigger-rule']) &&
    readKey(above, 'id') &&
    !readKey(above, 'trigger-rule')
  if (value === null || (entry.holdsUsedAnchor([]) && !mayBeLostRule)) {
    report.warn(locate([]), 'This entry has no id, so it is not a hook, and is ignored.')
    return true
  }
  const keys = isRecord(value) ? Object.keys(value) : []
  if (keys.length === 0 || keys.includes('execute-command')) return false
  const ignoreKey = createKeyFilter(entry, report)
  for (const [key, member] of Object.entries(value as object)) {
    if (ignoreKey([key], member, [])) continue
    report.refuse(locate([key]), 'It is in an entry with no id. Move it into its hook.')
  }
  return true
}

function createKeyFilter(entry: Data, report: Report): IgnoreKey {
  const ignoreKey = ignoreUnlessCheck(entry, report, CHECK_KEYS)
  return (path, value, knownKeys) => {
    const key = String(path.at(-1))
    // A rule's own key in the wrong place, or a switch that a rule lacks, changes who gets in.
    if (isInCheck(path) && !isNote(key, value)) {
      const isText = typeof value === 'string' && !/^(true|false)$/.test(value)
      const isHarmless = path.at(-2) === 'match' && !CHANGES_MATCH.test(key)
      if (!(isText || isHarmless) || findSimilar(key, MATCH_KEYS)) return false
    }
    return !(path.length === 1 && key === 'value') && ignoreKey(path, value, knownKeys)
  }
}
