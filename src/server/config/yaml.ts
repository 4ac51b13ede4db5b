import { Composer, Lexer, Parser, isAlias, isMap, isNode, isScalar, isSeq } from 'yaml'
import type { CST, Document, ErrorCode, Node, Pair } from 'yaml'
import { MAX_DEPTH, ParseError, claimKey, tooDeep } from './syntax.js'
import type { KeyPath, Parsed } from './syntax.js'

export type YamlVersion = '1.1' | '1.2'

const MOST_ALIASES = 1000
const MOST_VALUES = 200_000

const QUOTE_IT = 'Put text that holds ": " or starts with punctuation in quotes'

// The library's own messages quote the text.
const FAULTS: Partial<Record<ErrorCode, string>> = {
  BAD_DQ_ESCAPE: 'a backslash in double quotes must be doubled',
  BAD_INDENT: 'the indentation does not line up, or a bracket is not closed',
  BAD_SCALAR_START: `a value starts with a reserved character. ${QUOTE_IT}`,
  BLOCK_AS_IMPLICIT_KEY: `the indentation does not line up, or a value holds ": ". ${QUOTE_IT}`,
  MISSING_CHAR: 'a closing quote, a comma, a dash, or a colon and its space is missing',
  MULTILINE_IMPLICIT_KEY: 'a key lacks its colon and space, or the indentation does not line up',
  TAB_AS_INDENT: 'it is indented with a tab. Use spaces',
  TAG_RESOLVE_FAILED: 'a value starts with "!", which marks a tag. Put it in quotes',
}

/** Stops at the first token that is too deep, before the recursive part of the library sees it. */
function* tokensOf(text: string): Generator<CST.Token> {
  const parser = new Parser()
  let count = 0
  for (const lexeme of new Lexer().lex(text)) {
    for (const token of parser.next(lexeme)) {
      if (token.type === 'error') throw faultOf('UNEXPECTED_TOKEN', token.offset)
      yield token
    }
    // The stack also holds the document and the value being read.
    if (parser.stack.length > MAX_DEPTH + 2) throw tooDeep(parser.offset)
    if (++count > MOST_VALUES * 5) throw tooMany(parser.offset)
  }
  yield* parser.end()
}

function faultOf(code: ErrorCode, offset: number): ParseError {
  const cause = FAULTS[code] ?? `something is out of place. Check the indentation. ${QUOTE_IT}`
  return new ParseError(offset, `This is not valid YAML: ${cause}.`)
}

function tooMany(offset: number): ParseError {
  const message = `With its aliases expanded, this has more than the limit of ${MOST_VALUES} values.`
  return new ParseError(offset, message)
}

function compose(text: string, version: YamlVersion): [Document.Parsed, ...Document.Parsed[]] {
  const composer = new Composer({ version, merge: true, uniqueKeys: false, logLevel: 'silent' })
  return [...composer.compose(tokensOf(text), true, text.length)] as [Document.Parsed]
}

interface Extent {
  values: number
  levels: number
}

/** Checks keys and aliases, and measures what the aliases would expand to without expanding them. */
function measure(root: unknown): void {
  const anchors = new Map<string, Extent | undefined>()
  let aliases = 0
  const extentOf = (node: unknown): Extent => {
    if (!isNode(node)) return { values: 1, levels: 0 }
    const offset = node.range?.[0] ?? 0
    if (isAlias(node)) {
      if (++aliases > MOST_ALIASES) {
        throw new ParseError(offset, `There are more aliases than the limit of ${MOST_ALIASES}.`)
      }
      const extent = anchors.get(node.source)
      if (extent) return extent
      const message = 'A value starts with "*", but no finished anchor has that name. Quote it.'
      throw new ParseError(offset, message)
    }
    if (node.anchor) anchors.set(node.anchor, undefined)
    const extent = { values: 1, levels: isScalar(node) ? 0 : 1 }
    for (const child of childrenOf(node)) {
      const { values, levels } = extentOf(child)
      extent.values += values
      extent.levels = Math.max(extent.levels, levels + 1)
    }
    if (extent.levels > MAX_DEPTH) throw tooDeep(offset)
    if (extent.values > MOST_VALUES) throw tooMany(offset)
    if (node.anchor) anchors.set(node.anchor, extent)
    return extent
  }
  extentOf(root)
}

function childrenOf(node: Node): unknown[] {
  const offset = node.range?.[0] ?? 0
  if (node.tag && !/:(str|int|float|bool|null|map|seq)$/.test(node.tag)) {
    throw faultOf('TAG_RESOLVE_FAILED', offset)
  }
  if (!isMap(node)) return isSeq(node) ? node.items : []
  const seen = new Set<string>()
  return node.items.map(({ key, value }) => {
    if (!isScalar(key)) {
      throw new ParseError(offset, 'A key must be plain text. Quote a value that starts with "{".')
    }
    if (key.type === 'PLAIN' && /^[\p{Zs}\p{Cf}]/u.test(key.source ?? '')) {
      throw faultOf('BAD_INDENT', key.range?.[0] ?? offset)
    }
    // A merge key is a symbol, and there may be several.
    if (typeof key.value !== 'symbol') claimKey(seen, String(key.value), key.range?.[0] ?? offset)
    return value
  })
}

function valueOf(document: Document.Parsed): unknown {
  measure(document.contents)
  try {
    return document.toJS({ maxAliasCount: -1 })
  } catch {
    throw new ParseError(0, 'A "<<" key must be given a mapping, or an alias of one.')
  }
}

/** Finds a key in a mapping, or else in what its `<<` keys merge in. */
function pairOf(map: unknown, name: unknown, follow: (node: unknown) => unknown): Pair | undefined {
  if (!isMap(map)) return undefined
  const own = map.items.find(({ key }) => isScalar(key) && String(key.value) === name)
  if (own) return own
  for (const { key, value } of map.items) {
    if (!isScalar(key) || typeof key.value !== 'symbol') continue
    const merged = follow(value)
    for (const one of isSeq(merged) ? merged.items : [merged]) {
      const pair = pairOf(follow(one), name, follow)
      if (pair) return pair
    }
  }
  return undefined
}

export function parseYaml(text: string, version: YamlVersion): Parsed {
  const [document, ...others] = compose(text, version)
  const [error] = document.errors
  if (error) throw faultOf(error.code, error.pos[0])
  const second = others.find(({ contents }) => !isScalar(contents) || contents.source !== '')
  if (second) {
    throw new ParseError(second.range[0], 'A second YAML document starts here. Remove the "---".')
  }
  // The library searches the whole document for each alias.
  const targets = new Map<unknown, unknown>()
  const follow = (node: unknown): unknown => {
    if (!isAlias(node)) return node
    if (!targets.has(node)) targets.set(node, node.resolve(document))
    return targets.get(node)
  }
  const find = (path: KeyPath): { node: unknown; offset: number } => {
    let node: unknown = document.contents
    let offset = document.contents?.range[0] ?? 0
    for (const step of path) {
      const pair = pairOf(node, step, follow)
      const next: unknown = isSeq(node) ? node.items[step as number] : pair?.value
      const marker = pair?.key ?? next
      if (isNode(marker)) offset = marker.range?.[0] ?? offset
      node = follow(next)
    }
    return { node, offset }
  }
  return {
    value: valueOf(document),
    offsetOf: (path) => find(path).offset,
    rawText(path) {
      const { node } = find(path)
      return isScalar(node) ? node.source : undefined
    },
  }
}

/** As much as can be made of YAML that may be broken. */
export function outlineYaml(text: string): unknown {
  return valueOf(compose(text, '1.2')[0])
}
