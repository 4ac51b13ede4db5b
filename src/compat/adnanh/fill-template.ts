// Fills in a hooks file's template, and finds the hooks that an unset value would weaken.
import { join } from 'node:path'
import { isSecretName } from '../../log/secret-names.js'
import { parseData } from '../../server/config/data.js'
import { ParseError, lineAt } from '../../server/config/syntax.js'
import { withoutLineEnd } from '../../server/config/text.js'
import type { ConfigFile, Input } from '../../server/format.js'
import { Report } from '../../server/report.js'
import type { Place } from '../../server/report.js'
import { Sources } from '../../server/sources.js'
import { readKey } from './decode.js'
import { render } from './template.js'
import type { SourceFunction } from './template.js'

const MAX_LOOKUPS = 1000
const ACTION = /\{\{(?:[^{}]*[\s(|])?(?:getenv|cat|credential)\b/

/** An environment variable or a file that gave the template nothing. */
interface Blank {
  /** Such as `getenv "NAME"`. */
  readonly call: string
  readonly place: Place
  /** The path of a file that cannot be read. */
  readonly unreadable: string | undefined
}

interface FilledFile {
  readonly text: string
  /** The values taken from environment variables and files. */
  readonly inserted: readonly string[]
  /** Reports the blanks. `hooks` has the name of each entry in the parsed text, or none if broken. */
  readonly reportBlanks: (hooks: readonly string[]) => void
}

export function fillTemplate(file: ConfigFile, input: Input): FilledFile | undefined {
  if (!input.flags.isOn('-template')) return requireNoTemplate(file, input.report)
  const { env, report } = input
  const placeAt = (offset: number): Place => ({ file: file.path, line: lineAt(file.text, offset) })
  const values = new Map<string, string>()
  const blanks: Blank[] = []
  // Which hooks an unreadable file disables is known only later, so it is first tried silently.
  const silent = new Sources(new Report())

  function lookUp(source: SourceFunction, name: string, offset: number): string {
    const call = formatCall(source, name)
    if (values.has(call)) return values.get(call) as string
    if (values.size === MAX_LOOKUPS) {
      const message = `The template reads more than the limit of ${MAX_LOOKUPS} variables and files.`
      throw new ParseError(offset, message)
    }
    const folder = source === 'credential' && env.CREDENTIALS_DIRECTORY
    const path = folder ? join(folder, name) : source === 'cat' ? name : undefined
    const unreadable = path !== undefined && silent.text(path, {}) === undefined ? path : undefined
    let value = ''
    if (path === undefined) value = (Object.hasOwn(env, name) && env[name]) || ''
    else if (unreadable === undefined)
      value = withoutLineEnd(input.read(path, placeAt(offset)) ?? '')

    if (value.trim() === '') blanks.push({ call, place: placeAt(offset), unreadable })
    // Not concealed, since a command may need the variable.
    if (source !== 'getenv' || isSecretName(name))
      (input.dryRun ? input.conceal : input.maskOnly)?.(value)
    values.set(call, value)
    return value
  }

  try {
    return {
      text: render(file.text, lookUp),
      inserted: [...values.values()].filter(Boolean),
      reportBlanks: (hooks) =>
        reportBlanks(blanks, parseMarked(file, values, blanks), hooks, input),
    }
  } catch (error) {
    if (!(error instanceof ParseError)) throw error
    return report.error(placeAt(error.offset), error.message)
  }
}

/** Left as it is, a template's action would be a secret that anyone can guess. */
function requireNoTemplate({ path, text }: ConfigFile, report: Report): FilledFile | undefined {
  const line = text.split('\n').findIndex((one) => ACTION.test(one) && !/^\s*(#|\/\/)/.test(one))
  if (line < 0) return { text, inserted: [], reportBlanks() {} }
  return report.error({ file: path, line: line + 1 }, 'This is a template. Add -template.')
}

const formatCall = (source: SourceFunction, name: string): string =>
  `${source} ${JSON.stringify(name)}`
const marker = (index: number): string => `hooklineBlank${index}x`

/** Parses the file with a marker in place of each blank, to see where each of them ends up. */
function parseMarked(
  file: ConfigFile,
  values: Map<string, string>,
  blanks: readonly Blank[],
): unknown {
  if (blanks.length === 0) return []
  const marked = new Map([
    ...values,
    ...blanks.map(({ call }, index) => [call, marker(index)] as const),
  ])
  let text: string
  try {
    text = render(file.text, (source, name) => marked.get(formatCall(source, name)) ?? '')
  } catch {
    // The markers took it over the limit on size.
    return undefined
  }
  const parse = (syntax?: 'yaml'): unknown =>
    parseData({ ...file, text }, new Report(), { syntax, isCheck: () => false })?.value
  return parse() ?? parse('yaml')
}

function reportBlanks(
  blanks: readonly Blank[],
  marked: unknown,
  hooks: readonly string[],
  { report, read }: Input,
): void {
  const entries: unknown[] = Array.isArray(marked) ? marked : []
  const wholes = entries.map((entry) => JSON.stringify(entry))
  const rules = entries.map((entry) => JSON.stringify(readKey(entry, 'trigger-rule') ?? ''))
  const traceable = entries.length === hooks.length

  for (const [index, { call, place, unreadable }] of blanks.entries()) {
    const texts = unreadable === undefined ? rules : wholes
    const affected = traceable
      ? hooks
          .filter((_, at) => texts[at]?.includes(marker(index)))
          .map((hook) => ({ ...place, hook }))
      : [place]
    if (unreadable !== undefined) {
      for (const at of affected.length > 0 ? affected : [place]) read(unreadable, at)
    } else if (affected.length === 0) {
      report.warn(place, `${call} is unset or empty.`)
    } else {
      const message = `${call} is unset or empty, and a rule must not depend on that. Set it.`
      for (const at of affected) report.error(at, message)
    }
  }
}
