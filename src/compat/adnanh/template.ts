// The part of Go's text/template that hooks files use: getenv, cat, credential and js, on quoted
// text, in pipelines and parentheses.
import { unicodeEscape } from '../../log/text.js'
import { ParseError } from '../../server/config/syntax.js'

/** The template functions that read a value from outside. */
export type SourceFunction = 'getenv' | 'cat' | 'credential'

/** Returns the variable or file of that name. `offset` is where the action starts. */
type LookUp = (source: SourceFunction, name: string, offset: number) => string

const MAX_RESULT_LENGTH = 4 * 1024 * 1024
const MAX_PARENTHESES = 16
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
    result = checkLength(result + (trims ? before.trimEnd() : before) + action.value, start)
    at = action.end
    while (action.trims && /\s/.test(text[at] ?? '')) at++
  }
  return result + text.slice(at)
}

function checkLength(text: string, offset: number): string {
  if (text.length <= MAX_RESULT_LENGTH) return text
  throw new ParseError(offset, 'The filled-in template is larger than the limit of 4 MiB.')
}

function readAction(
  text: string,
  start: number,
  from: number,
  lookUp: LookUp,
): { value: string; end: number; trims: boolean } {
  const syntaxError = (message: string): ParseError => new ParseError(start, message)
  if (text.startsWith('/*', from)) {
    const last = text.indexOf('*/', from + 2)
    const closing = last >= 0 && /^\*\/(\s-)?}}/.exec(text.slice(last, last + 6))
    if (!closing) throw syntaxError('A template comment must end in "*/}}", with no space.')
    return { value: '', end: last + closing[0].length, trims: Boolean(closing[1]) }
  }

  let end = from
  let token = ''

  function advance(): void {
    TOKEN.lastIndex = end
    const match = TOKEN.exec(text)
    if (!match) throw syntaxError('This template action lacks a closing quote or its closing "}}".')
    token = match[1] as string
    end = TOKEN.lastIndex
  }
  const endsCommand = (): boolean => ['|', ')', '}}', '-}}'].includes(token)

  function operand(depth: number): string {
    if (token !== '(' && !/^["`]/.test(token)) throw syntaxError(explainUnsupported(token))
    if (depth > MAX_PARENTHESES) throw syntaxError(`The limit is ${MAX_PARENTHESES} parentheses.`)
    const nested = token === '('
    const value = nested ? pipeline(depth + 1) : unquote(token)
    if (value === undefined)
      throw syntaxError('This template text has an escape that is not supported.')
    if (nested && token !== ')') throw syntaxError('This template action lacks a closing ")".')
    advance()
    return value
  }

  function command(depth: number, piped: string[]): string {
    advance()
    if (endsCommand()) throw syntaxError('This template action lacks a function or text.')
    const name = FUNCTIONS.find((one) => one === token)
    if (name) advance()
    const values: string[] = []
    while (!endsCommand()) values.push(operand(depth))
    const [value, another] = [...values, ...piped]
    if (value === undefined || another !== undefined) {
      throw syntaxError(
        `${name ?? 'A template action'} takes exactly one text, as in getenv "NAME".`,
      )
    }
    if (name === 'js') return checkLength(escapeJs(value), start)
    return name ? lookUp(name as SourceFunction, value, start) : value
  }

  function pipeline(depth: number): string {
    let value = command(depth, [])
    while (token === '|') value = command(depth, [value])
    return value
  }

  const value = pipeline(0)
  if (token === ')') throw syntaxError('This template action has a ")" too many.')
  return { value, end, trims: token === '-}}' }
}

function explainUnsupported(token: string): string {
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

/** Escapes as Go's `js` does, except for `'`, since Go's `\'` is not valid JSON. */
function escapeJs(text: string): string {
  return text.replace(/["\\'<>&=]|(?![ \x7f])[\p{C}\p{Z}]/gu, (found) => {
    if (found === '"' || found === '\\') return `\\${found}`
    const units = found.split('').map(unicodeEscape).join('')
    return units.toUpperCase().replaceAll('U', 'u')
  })
}
