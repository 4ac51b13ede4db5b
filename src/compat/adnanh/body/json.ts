// JSON.parse would round numbers, and has no bound on depth or on the number of values.
import { MalformedBody } from './tree.js'
import type { ParseLimits, Fields, Tree } from './tree.js'

const SPACE = /[ \t\r\n]*/y
const LITERAL = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null/y
const QUOTE = 0x22
const BACKSLASH = 0x5c

/** Reads the first value in the text, and like Go's decoder ignores what follows it. */
export function parseJson(text: string, limits: ParseLimits): Tree {
  let at = 0
  const syntaxError = (): MalformedBody =>
    new MalformedBody(`it is not well-formed JSON at position ${at}`)

  function peek(): string | undefined {
    if (text.charCodeAt(at) <= 0x20) {
      SPACE.lastIndex = at
      SPACE.test(text)
      at = SPACE.lastIndex
    }
    return text[at]
  }

  function accept(mark: string): boolean {
    if (peek() !== mark) return false
    at++
    return true
  }

  function string(): string {
    if (peek() !== '"') throw syntaxError()
    let end = at + 1
    while (end < text.length && text.charCodeAt(end) !== QUOTE) {
      end += text.charCodeAt(end) === BACKSLASH ? 2 : 1
    }
    let decoded: string
    try {
      decoded = JSON.parse(text.slice(at, end + 1)) as string
    } catch {
      throw syntaxError()
    }
    at = end + 1
    return decoded
  }

  function members(close: string, readOne: () => unknown): void {
    if (accept(close)) return
    do readOne()
    while (accept(','))
    if (!accept(close)) throw syntaxError()
  }

  function value(level: number, name?: string): Tree {
    const first = peek()
    limits.count(first === '{' || first === '[' ? level : 0, name)
    if (first === '"') return string()
    if (accept('[')) {
      const list: Tree[] = []
      members(']', () => list.push(value(level + 1)))
      return list
    }
    if (accept('{')) {
      const fields: Fields = new Map()
      members('}', () => {
        const key = string()
        if (!accept(':')) throw syntaxError()
        fields.set(key, value(level + 1, key))
      })
      return fields
    }
    LITERAL.lastIndex = at
    const [literal] = LITERAL.exec(text) ?? []
    if (!literal) throw syntaxError()
    at += literal.length
    return literal === 'null' ? null : { literal }
  }

  return value(1)
}

/** Parses a field or a file as a JSON object. Returns `undefined` if it is not one. */
export function parseJsonObject(text: string, limits: ParseLimits): Fields | undefined {
  try {
    const tree = parseJson(text, limits)
    return tree instanceof Map ? tree : undefined
  } catch (error) {
    if (error instanceof MalformedBody) return undefined
    throw error
  }
}
