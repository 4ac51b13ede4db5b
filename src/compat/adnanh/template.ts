// The part of Go's text/template that hooks files use: getenv, cat, credential and js, on quoted
// text, in pipelines and parentheses.
import { unicodeEscape } from '../../log/text.js'
import { ParseError } from '../../server/config/syntax.js'

export type Lookup = 'getenv' | 'cat' | 'credential'

/** `offset` is where the action starts. */
export type LookUp = (lookup: Lookup, name: string, offset: number) => string

const LONGEST_RESULT = 4 * 1024 * 1024
const MOST_PARENTHESES = 16
const FUNCTIONS = ['getenv', 'cat', 'credential', 'js']
const TOKEN = /\s*("(?:[^"\\\n]|\\.){0,4096}"|`[^`]*`|(?<=\s)-}}|}}|[|()]|[^\s|()"`}]+)/y

/** Throws a `ParseError` for what is malformed or not supported. */
export function render(text: string, lookUp: LookUp): string {
  let result = ''
  let at = 0
  for (let start = text.indexOf('{{'); start >= 0; start = text.indexOf('{{', at)) {
    const trims = /^-\s/.test(text.slice(start + 2, start + 4))
    const before = text.slice(at, start)
    const action = readAction(text, start, start + (trims ? 4 : 2), lookUp)
    result = bounded(result + (trims ? before.trimEnd() : before) + action.value, start)
    at = action.end
    while (action.trims && /\s/.test(text[at] ?? '')) at++
  }
  return result + text.slice(at)
}

function bounded(text: string, offset: number): string {
  if (text.length <= LONGEST_RESULT) return text
  throw new ParseError(offset, 'The template gives more than the limit of 4 MiB.')
}

function readAction(
  text: string,
  start: number,
  from: number,
  lookUp: LookUp,
): { value: string; end: number; trims: boolean } {
  const fault = (message: string): ParseError => new ParseError(start, message)
  if (text.startsWith('/*', from)) {
    const last = text.indexOf('*/', from + 2)
    const closing = last >= 0 && /^\*\/(\s-)?}}/.exec(text.slice(last, last + 6))
    if (!closing) throw fault('A template comment must end in "*/}}", with no space.')
    return { value: '', end: last + closing[0].length, trims: Boolean(closing[1]) }
  }

  let end = from
  let token = ''

  function advance(): void {
    TOKEN.lastIndex = end
    const match = TOKEN.exec(text)
    if (!match) throw fault('This template action lacks a closing quote or its closing "}}".')
    token = match[1] as string
    end = TOKEN.lastIndex
  }
  const endsCommand = (): boolean => ['|', ')', '}}', '-}}'].includes(token)

  function operand(depth: number): string {
    if (token !== '(' && !/^["`]/.test(token)) throw fault(refusalOf(token))
    if (depth > MOST_PARENTHESES) throw fault(`The limit is ${MOST_PARENTHESES} parentheses.`)
    const nested = token === '('
    const value = nested ? pipeline(depth + 1) : unquote(token)
    if (value === undefined) throw fault('This template text has an escape that is not supported.')
    if (nested && token !== ')') throw fault('This template action lacks a closing ")".')
    advance()
    return value
  }

  function command(depth: number, piped: string[]): string {
    advance()
    if (endsCommand()) throw fault('This template action lacks a function or text.')
    const name = FUNCTIONS.find((one) => one === token)
    if (name) advance()
    const values: string[] = []
    while (!endsCommand()) values.push(operand(depth))
    const [value, another] = [...values, ...piped]
    if (value === undefined || another !== undefined) {
      throw fault(`${name ?? 'A template action'} takes exactly one text, as in getenv "NAME".`)
    }
    if (name === 'js') return bounded(escapeJs(value), start)
    return name ? lookUp(name as Lookup, value, start) : value
  }

  function pipeline(depth: number): string {
    let value = command(depth, [])
    while (token === '|') value = command(depth, [value])
    return value
  }

  const value = pipeline(0)
  if (token === ')') throw fault('This template action has a ")" too many.')
  return { value, end, trims: token === '-}}' }
}

function refusalOf(token: string): string {
  if (token === '\\') return 'Quotes inside a template action take no backslash. Remove it.'
  if (FUNCTIONS.includes(token)) return `Put this call of ${token} in parentheses, or pipe it.`
  return (
    `The template construct ${JSON.stringify(token.slice(0, 40))} is not supported. Use only ` +
    'getenv, cat, credential and js, with names in double quotes: {{ getenv "NAME" | js }}.'
  )
}

function unquote(token: string): string | undefined {
  if (token.startsWith('`')) return token.slice(1, -1)
  try {
    return JSON.parse(token) as string
  } catch {
    return undefined
  }
}

/** As Go's, except that its `\'` would not be JSON. */
function escapeJs(text: string): string {
  return text.replace(/["\\'<>&=]|(?![ \x7f])[\p{C}\p{Z}]/gu, (found) => {
    if (found === '"' || found === '\\') return `\\${found}`
    const units = found.split('').map(unicodeEscape).join('')
    return units.toUpperCase().replaceAll('U', 'u')
  })
}
