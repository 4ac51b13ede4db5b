import { join } from 'node:path'
import { parseData } from '../../server/config/data.js'
import type { Data } from '../../server/config/data.js'
import { checkShape } from '../../server/config/shape.js'
import { ParseError, lineAt } from '../../server/config/syntax.js'
import { withoutLineEnd } from '../../server/config/text.js'
import type { ConfigFile, Input } from '../../server/format.js'
import { Report } from '../../server/report.js'
import type { Place } from '../../server/report.js'
import { plainData } from './plain-data.js'
import { hooksFile } from './schema.js'
import type { Definition } from './schema.js'
import { render } from './template.js'
import type { Lookup } from './template.js'

export interface HooksFile {
  readonly definitions: readonly Definition[]
  readonly locate: Data['locate']
  /** What the template took from variables and files. */
  readonly inserted: readonly string[]
}

const MOST_LOOKUPS = 1000
const ACTION = /\{\{(?:[^{}]*[\s(|])?(?:getenv|cat|credential)\b/

export function readHooksFile(file: ConfigFile, input: Input): HooksFile | undefined {
  const { report } = input
  const filled = input.flags.isOn('-template') ? fill(file, input) : untemplated(file, report)
  const parsed = filled && parse({ ...file, text: filled.text }, report)
  if (!parsed) return undefined
  const data = plainData(parsed, report)
  if (data.value === null) {
    return report.error({ file: file.path }, 'It is empty. For no hooks, write [].')
  }
  const definitions = checkShape(hooksFile, data, report)
  return definitions && { definitions, locate: data.locate, inserted: filled.inserted }
}

/** webhook reads JSON as YAML 1.1, so its files may have `#` comments and single quotes. */
function parse(file: ConfigFile, report: Report): Data | undefined {
  const unheard = new Report()
  const data = parseData(file, unheard, { yamlVersion: '1.1' })
  if (data) return data
  const loose = parseData(file, unheard, { syntax: 'yaml', yamlVersion: '1.1' })
  if (loose && hooksFile.safeParse(plainData(loose, unheard).value).success) return loose
  return parseData(file, report, { yamlVersion: '1.1' })
}

interface Filled {
  readonly text: string
  readonly inserted: readonly string[]
}

/** Left as it is, a template's action would be a secret that anyone can guess. */
function untemplated({ path, text }: ConfigFile, report: Report): Filled | undefined {
  const line = text.split('\n').findIndex((one) => ACTION.test(one) && !/^\s*(#|\/\/)/.test(one))
  if (line < 0) return { text, inserted: [] }
  return report.error({ file: path, line: line + 1 }, 'This is a template. Add -template.')
}

function fill(file: ConfigFile, { env, read, report }: Input): Filled | undefined {
  const placeAt = (offset: number): Place => ({ file: file.path, line: lineAt(file.text, offset) })
  const values = new Map<string, string>()
  const blanks: { call: string; place: Place }[] = []
  let unread = false
  const callOf = (lookup: Lookup, name: string): string => `${lookup} ${JSON.stringify(name)}`

  function lookUp(lookup: Lookup, name: string, offset: number): string {
    const call = callOf(lookup, name)
    if (values.has(call)) return values.get(call) as string
    if (values.size === MOST_LOOKUPS) {
      const message = `The template reads more than the limit of ${MOST_LOOKUPS} variables and files.`
      throw new ParseError(offset, message)
    }
    const folder = lookup === 'credential' && env.CREDENTIALS_DIRECTORY
    let value = (Object.hasOwn(env, name) && env[name]) || ''
    if (lookup === 'cat' || folder) {
      const text = read(folder ? join(folder, name) : name, placeAt(offset))
      unread ||= text === undefined
      value = withoutLineEnd(text ?? '')
    }
    if (value.trim() === '') blanks.push({ call, place: placeAt(offset) })
    values.set(call, value)
    return value
  }

  /** Fills in a marker for each blank, to see which of them end up in a rule. */
  function rulesWithMarkers(): string | undefined {
    const markers = new Map(blanks.map(({ call }, index) => [call, markerOf(index)]))
    const text = render(
      file.text,
      (lookup, name) => markers.get(callOf(lookup, name)) ?? values.get(callOf(lookup, name)) ?? '',
    )
    const unheard = new Report()
    const marked = { ...file, text }
    const data = parseData(marked, unheard) ?? parseData(marked, unheard, { syntax: 'yaml' })
    const hooks = data && plainData(data, unheard).value
    if (!Array.isArray(hooks)) return undefined
    return JSON.stringify(hooks.map((hook: Partial<Definition> | null) => hook?.['trigger-rule']))
  }

  try {
    const text = render(file.text, lookUp)
    if (unread) return undefined
    const rules = blanks.length > 0 ? rulesWithMarkers() : ''
    // A file that is broken whatever the blanks hold gets its own error.
    const broken = rules === undefined && !parse({ ...file, text }, new Report())
    const unsafe = blanks.filter(
      (_blank, index) => !broken && (rules?.includes(markerOf(index)) ?? true),
    )
    for (const blank of blanks) {
      const start = `${blank.call} is unset or empty`
      if (!unsafe.includes(blank)) report.warn(blank.place, `${start}.`)
      else report.error(blank.place, `${start}, and a rule must not depend on that. Set it.`)
    }
    return unsafe.length > 0 ? undefined : { text, inserted: [...values.values()].filter(Boolean) }
  } catch (error) {
    if (!(error instanceof ParseError)) throw error
    return report.error(placeAt(error.offset), error.message)
  }
}

function markerOf(index: number): string {
  return `hooklineBlank${index}x`
}
