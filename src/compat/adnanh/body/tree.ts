// What a body, a query and headers all become. Maps keep a sender's names away from prototypes.
import { Buffer, isUtf8 } from 'node:buffer'
import { unicodeEscape } from '../../../log/text.js'

/** Bytes that are not UTF-8 stay bytes, so that they reach a file whole. */
export type Text = string | Buffer
export type Fields = Map<string, Tree>
export type Tree = Text | Literal | null | Tree[] | Fields

/** A number as it was written, `true` or `false`. */
export interface Literal {
  readonly literal: string
}

/** Text that is not what its content type says. The message never quotes it. */
export class Malformed extends Error {}

/** A request to refuse, since taking its payload for an empty one would satisfy a `not` rule. */
export class Unacceptable extends Error {}

export const MAX_DEPTH = 128
const MOST_VALUES = 1_000_000
// V8 hashes a longer string by its length alone, so many of them would make a Map quadratic.
const LONG_NAME = 16_000
const MOST_LONG_NAMES = 16

/** What the parsers may still make of one request. */
export class Budget {
  #values = 0
  #longNames = 0

  /** Counts a value, with its name if it has one. */
  spend(level = 0, name = ''): void {
    if (level > MAX_DEPTH) {
      throw new Unacceptable(`it is nested deeper than the limit of ${MAX_DEPTH} levels`)
    }
    if (++this.#values > MOST_VALUES) {
      throw new Unacceptable(`it has more than the limit of ${MOST_VALUES} values`)
    }
    if (name.length > LONG_NAME && ++this.#longNames > MOST_LONG_NAMES) {
      throw new Unacceptable(`it has over ${MOST_LONG_NAMES} names above ${LONG_NAME} characters`)
    }
  }
}

export function textOfBytes(bytes: Buffer): Text {
  return isUtf8(bytes) ? bytes.toString() : bytes
}

export interface Found {
  readonly value: Tree
  readonly replace: (value: Tree) => void
}

/** Follows a path such as `commits.0.id`. At each level, a key that is the whole rest wins. */
export function find(tree: Tree, path: string): Found | undefined {
  const whole = childOf(tree, path)
  const dot = path.indexOf('.')
  if (whole || dot < 0) return whole
  const next = childOf(tree, path.slice(0, dot))
  return next && find(next.value, path.slice(dot + 1))
}

function childOf(tree: Tree, key: string): Found | undefined {
  if (tree instanceof Map && tree.has(key)) {
    return { value: tree.get(key) as Tree, replace: (value) => tree.set(key, value) }
  }
  const index = Number(key)
  if (!Array.isArray(tree) || !/^\d+$/.test(key) || index >= tree.length) return undefined
  return { value: tree[index] as Tree, replace: (value) => (tree[index] = value) }
}

/** A value as a rule or a command gets it. Go prints `null` as `<nil>`. */
export function textOf(tree: Tree): Text {
  if (tree === null) return '<nil>'
  return typeof tree === 'string' || Buffer.isBuffer(tree) ? tree : jsonOf(tree)
}

const ESCAPED = ['<', '>', '&', '\u2028', '\u2029']

/** JSON as Go writes it: keys sorted, and what HTML would read escaped. */
export function jsonOf(tree: Tree): string {
  return ESCAPED.reduce((json, mark) => json.replaceAll(mark, unicodeEscape(mark)), write(tree))
}

function write(tree: Tree): string {
  if (tree === null) return 'null'
  if (typeof tree === 'string' || Buffer.isBuffer(tree)) {
    // Half of a surrogate pair would come out as an escape that strict readers refuse.
    return JSON.stringify(tree.toString().replace(/\p{Cs}/gu, '\ufffd'))
  }
  if (Array.isArray(tree)) return `[${tree.map(write).join()}]`
  if (!(tree instanceof Map)) return tree.literal
  const keys = [...tree.keys()].sort()
  return `{${keys.map((key) => `${write(key)}:${write(tree.get(key) as Tree)}`).join()}}`
}
