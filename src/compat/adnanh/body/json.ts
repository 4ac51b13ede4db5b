// JSON.parse would round numbers, and has no bound on depth or on the number of values.
import { Malformed } from './tree.js'
import type { Budget, Fields, Tree } from './tree.js'

const SPACE = /[ \t\r\n]*/y
const LITERAL = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null/y
const QUOTE = 0x22
const BACKSLASH = 0x5c

/** Reads the first value in the text, and like Go's decoder ignores what follows it. */
export function parseJson(text: string, budget: Budget): Tree {
  let at = 0
  const fault = (): Malformed => new Malformed(`it is not well-formed JSON at position ${at}`)

  function peek(): string | undefined {
    if (text.charCodeAt(at) <= 0x20) {
      SPACE.lastIndex = at
      SPACE.test(text)
      at = SPACE.lastIndex
    }
    return text[at]
  }

  function takes(mark: string): boolean {
    if (peek() !== mark) return false
    at++
    return true
  }

  function string(): string {
    if (peek() !== '"') throw fault()
    let end = at + 1
    while (end < text.length && text.charCodeAt(end) !== QUOTE) {
      end += text.charCodeAt(end) === BACKSLASH ? 2 : 1
    }
    let decoded: string
    try {
      decoded = JSON.parse(text.slice(at, end + 1)) as string
    } catch {
      throw fault()
    }
    at = end + 1
    return decoded
  }

  function members(close: string, readOne: () => unknown): void {
    if (takes(close)) return
    do readOne()
    while (takes(','))
    if (!takes(close)) throw fault()
  }

  function value(level: number, name?: string): Tree {
    const first = peek()
    budget.spend(first === '{' || first === '[' ? level : 0, name)
    if (first === '"') return string()
    if (takes('[')) {
      const list: Tree[] = []
      members(']', () => list.push(value(level + 1)))
      return list
    }
    if (takes('{')) {
      const fields: Fields = new Map()
      members('}', () => {
        const key = string()
        if (!takes(':')) throw fault()
        fields.set(key, value(level + 1, key))
      })
      return fields
    }
    LITERAL.lastIndex = at
    const [literal] = LITERAL.exec(text) ?? []
    if (!literal) throw fault()
    at += literal.length
    return literal === 'null' ? null : { literal }
  }

  return value(1)
}

/** The object in a field or a file that should hold JSON, if it does. */
export function objectIn(text: string, budget: Budget): Fields | undefined {
  try {
    const tree = parseJson(text, budget)
    return tree instanceof Map ? tree : undefined
  } catch (error) {
    if (error instanceof Malformed) return undefined
    throw error
  }
}
