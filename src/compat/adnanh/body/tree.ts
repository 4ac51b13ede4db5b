// The tree that a body, a query and headers are parsed into. Maps keep keys off prototypes.
import { Buffer, isUtf8 } from 'node:buffer'
import { unicodeEscape } from '../../../log/text.js'

/** Bytes that are not UTF-8 stay bytes, so that they reach a file whole. */
export type Text = string | Buffer
export type Fields = Map<string, Tree>
export type Tree = Text | Literal | null | Tree[] | Fields

/** A number as it was written, `true` or `false`. */
interface Literal {
  readonly literal: string
}

/** A body that does not match its content type. The message never quotes it. */
export class MalformedBody extends Error {}

/** A body to refuse, since treating its payload as empty would satisfy a `not` rule. */
export class RefusedBody extends Error {}

const MAX_DEPTH = 128
const MAX_VALUES = 1_000_000
// V8 hashes a longer string by its length alone, so many of them would make a Map quadratic.
const LONG_NAME = 16_000
const MAX_LONG_NAMES = 16

/** Bounds the depth and the number of values that one request is parsed into. */
export class ParseLimits {
  #values = 0
  #longNames = 0

  /** Counts a value, with its name if it has one. */
  count(level = 0, name = ''): void {
    if (level > MAX_DEPTH) {
      throw new RefusedBody(`it is nested deeper than the limit of ${MAX_DEPTH} levels`)
    }
    if (++this.#values > MAX_VALUES) {
      throw new RefusedBody(`it has more than the limit of ${MAX_VALUES} values`)
    }
    if (name.length > LONG_NAME && ++this.#longNames > MAX_LONG_NAMES) {
      throw new RefusedBody(`it has over ${MAX_LONG_NAMES} names above ${LONG_NAME} characters`)
    }
  }
}

export function decodeIfUtf8(bytes: Buffer): Text {
  return isUtf8(bytes) ? bytes.toString() : bytes
}

interface Found {
  readonly value: Tree
  readonly replace: (value: Tree) => void
}

/** Follows a path such as `commits.0.id`. At each level, a key equal to the rest of the path wins. */
export function find(tree: Tree, path: string): Found | undefined {
  const whole = findChild(tree, path)
  const dot = path.indexOf('.')
  if (whole || dot < 0) return whole
  const next = findChild(tree, path.slice(0, dot))
  return next && find(next.value, path.slice(dot + 1))
}

function findChild(tree: Tree, key: string): Found | undefined {
  if (tree instanceof Map && tree.has(key)) {
    return { value: tree.get(key) as Tree, replace: (value) => tree.set(key, value) }
  }
  const index = Number(key)
  if (!Array.isArray(tree) || !/^\d+$/.test(key) || index >= tree.length) return undefined
  return { value: tree[index] as Tree, replace: (value) => (tree[index] = value) }
}

/** Formats a value for a rule or a command. Go prints `null` as `<nil>`. */
export function toText(tree: Tree): Text {
  if (tree === null) return '<nil>'
  return typeof tree === 'string' || Buffer.isBuffer(tree) ? tree : toJson(tree)
}

const ESCAPED = ['<', '>', '&', '\u2028', '\u2029']

/** Writes JSON as Go does: with sorted keys, and with HTML's special characters escaped. */
export function toJson(tree: Tree): string {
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
