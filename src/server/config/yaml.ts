import { Composer, Lexer, Parser, isAlias, isMap, isNode, isScalar, isSeq } from 'yaml'
import type { Alias, CST, Document, ErrorCode, Node, Pair, YAMLMap } from 'yaml'
import { MAX_DEPTH, ParseError, addKey, lineAt, tooDeep } from './syntax.js'
import type { KeyPath, Leniency, Parsed } from './syntax.js'

export type YamlVersion = '1.1' | '1.2'

const MAX_ALIASES = 1000
const MAX_VALUES = 200_000

const QUOTE_IT = 'Put text that holds ": " or starts with punctuation in quotes'

// The library's own messages quote the text.
const CAUSES: Partial<Record<ErrorCode, string>> = {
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
function* tokenize(text: string): Generator<CST.Token> {
  const parser = new Parser()
  let count = 0
  let collections = 0
  for (const lexeme of new Lexer().lex(text)) {
    for (const token of parser.next(lexeme)) {
      if (token.type === 'error') throw invalidYaml('UNEXPECTED_TOKEN', token.offset)
      yield token
    }
    // The stack also holds the document and the value being read.
    if (parser.stack.length > MAX_DEPTH + 2) throw tooDeep(parser.offset)
    if (lexeme === '{' || lexeme === '[') collections++
    if (++count > MAX_VALUES * 5 || collections > MAX_VALUES) throw tooMany(parser.offset)
  }
  yield* parser.end()
}

function invalidYaml(code: ErrorCode, offset: number): ParseError {
  const cause = CAUSES[code] ?? `something is out of place. Check the indentation. ${QUOTE_IT}`
  return new ParseError(offset, `This is not valid YAML: ${cause}.`)
}

function tooMany(offset: number): ParseError {
  const message = `With its aliases expanded, this has more than the limit of ${MAX_VALUES} values.`
  return new ParseError(offset, message)
}

function compose(text: string, version: YamlVersion): [Document.Parsed, ...Document.Parsed[]] {
  const composer = new Composer({ version, merge: true, uniqueKeys: false, logLevel: 'silent' })
  return [...composer.compose(tokenize(text), true, text.length)] as [Document.Parsed]
}

interface Size {
  values: number
  levels: number
}

/**
 * Checks keys and aliases, and measures what the aliases would expand to without expanding them.
 * Returns each alias's target, for which the library would search the whole document.
 */
function inspect(root: unknown, leniency: Leniency): Map<Alias, Node> {
  const anchors = new Map<string, { node: Node; size: Size } | undefined>()
  const targets = new Map<Alias, Node>()
  const path: PropertyKey[] = []

  function measure(node: unknown): Size {
    if (!isNode(node)) return { values: 1, levels: 0 }
    const offset = node.range?.[0] ?? 0
    if (isAlias(node)) {
      if (targets.size === MAX_ALIASES) {
        throw new ParseError(offset, `There are more aliases than the limit of ${MAX_ALIASES}.`)
      }
      const anchor = anchors.get(node.source)
      if (!anchor) {
        const message = 'A value starts with "*", but no finished anchor has that name. Quote it.'
        throw new ParseError(offset, message)
      }
      targets.set(node, anchor.node)
      return anchor.size
    }
    if (node.anchor) anchors.set(node.anchor, undefined)
    const size = { values: 1, levels: isScalar(node) ? 0 : 1 }
    for (const [step, child] of listChildren(node, path, leniency)) {
      path.push(step)
      const { values, levels } = measure(child)
      path.pop()
      size.values += values
      size.levels = Math.max(size.levels, levels + 1)
    }
    if (size.levels > MAX_DEPTH) throw tooDeep(offset)
    if (size.values > MAX_VALUES) throw tooMany(offset)
    if (node.anchor) anchors.set(node.anchor, { node, size })
    return size
  }
  measure(root)
  return targets
}

/** Returns each child with its key or index. Throws for a tag or a key that is not allowed. */
function listChildren(node: Node, path: KeyPath, leniency: Leniency): [PropertyKey, unknown][] {
  const offset = node.range?.[0] ?? 0
  if (node.tag && !/:(str|int|float|bool|null|map|seq)$/.test(node.tag)) {
    throw invalidYaml('TAG_RESOLVE_FAILED', offset)
  }
  if (!isMap(node)) return isSeq(node) ? [...node.items.entries()] : []
  const seen = new Set<string>()
  return node.items.map(({ key, value }) => {
    if (!isScalar(key)) {
      throw new ParseError(offset, 'A key must be plain text. Quote a value that starts with "{".')
    }
    const at = key.range?.[0] ?? offset
    if (key.type === 'PLAIN' && /^[\p{Zs}\p{Cf}]/u.test(key.source ?? '')) {
      throw invalidYaml('BAD_INDENT', at)
    }
    // A merge key is a symbol, and there may be several.
    if (typeof key.value === 'symbol') return ['<<', value]
    // A key is text as it was typed, also where it looks like a number, as `010` does.
    const name = (key.value = key.source ?? String(key.value))
    addKey(seen, name, at, () => leniency.duplicateKey?.([...path, name], at))
    return [name, value]
  })
}

function toValue(document: Document.Parsed): unknown {
  try {
    return document.toJS({ maxAliasCount: -1 })
  } catch {
    throw new ParseError(0, 'A "<<" key must be given a mapping, or an alias of one.')
  }
}

/** Returns the first document, and throws for any syntax error. */
function parseDocument(text: string, version: YamlVersion, leniency: Leniency): Document.Parsed {
  const [document, ...others] = compose(text, version)
  const [error] = document.errors
  if (error) throw invalidYaml(error.code, error.pos[0])
  const second = others.find(({ contents }) => !isScalar(contents) || contents.source !== '')
  if (second && !leniency.secondDocument?.(second.range[0])) {
    throw new ParseError(second.range[0], 'A second YAML document starts here. Remove the "---".')
  }
  return document
}

/** A tab in the indentation shows up as many kinds of error, often on another line. */
function blameTab(text: string, error: ParseError): ParseError {
  if (!error.message.startsWith('This is not valid YAML')) return error
  const tabs = Array.from(text.matchAll(/^[ -]*\t[ \t]*[^\s#]/gm), ({ index }) => index)
  const after = tabs.find((offset) => offset > error.offset)
  const tab = tabs.findLast((offset) => offset <= error.offset) ?? after
  if (tab === undefined) return error
  const line = lineAt(text, tab)
  if (line === lineAt(text, error.offset) && error.message.includes('tab')) return error
  return new ParseError(
    error.offset,
    `${error.message} Line ${line} is indented with a tab: use spaces.`,
  )
}

export function parseYaml(text: string, version: YamlVersion, leniency: Leniency = {}): Parsed {
  let document: Document.Parsed
  try {
    document = parseDocument(text, version, leniency)
  } catch (error) {
    throw error instanceof ParseError ? blameTab(text, error) : error
  }
  const targets = inspect(document.contents, leniency)
  const follow = (node: unknown): unknown => (isAlias(node) ? targets.get(node) : node)

  const indexes = new Map<YAMLMap, Map<unknown, Pair>>()
  /** A mapping's pairs by key, with those that its `<<` keys merge in. */
  function indexPairs(map: unknown): Map<unknown, Pair> | undefined {
    if (!isMap(map)) return undefined
    if (indexes.has(map)) return indexes.get(map)
    const index = new Map<unknown, Pair>()
    for (const pair of map.items) {
      const key = isScalar(pair.key) ? pair.key.value : undefined
      if (typeof key !== 'symbol') {
        index.set(key, pair)
        continue
      }
      const merged = follow(pair.value)
      for (const source of isSeq(merged) ? merged.items : [merged]) {
        for (const [name, inherited] of indexPairs(follow(source)) ?? []) {
          if (!index.has(name)) index.set(name, inherited)
        }
      }
    }
    indexes.set(map, index)
    return index
  }

  function find(path: KeyPath): { node: unknown; offset: number } {
    let node: unknown = document.contents
    let offset = document.contents?.range[0] ?? 0
    for (const step of path) {
      const pair = indexPairs(node)?.get(step)
      const next: unknown = isSeq(node) ? node.items[step as number] : pair?.value
      const marker = pair?.key ?? next
      if (isNode(marker)) offset = marker.range?.[0] ?? offset
      node = follow(next)
    }
    return { node, offset }
  }

  const usedAnchors = [...new Set(targets.values())].map(({ range }) => range?.[0] ?? -1)
  return {
    value: toValue(document),
    findOffset: (path) => find(path).offset,
    rawText(path) {
      const { node } = find(path)
      return isScalar(node) ? node.source : undefined
    },
    holdsUsedAnchor(path) {
      const { node, offset } = find(path)
      const [start = 0, end = 0] = (isNode(node) && node.range) || []
      // A node that starts before its own key was reached through an alias.
      return start >= offset && usedAnchors.some((anchor) => anchor >= start && anchor < end)
    },
  }
}

/** Parses as much as it can of YAML that may be broken. */
export function outlineYaml(text: string): unknown {
  const [document] = compose(text, '1.2')
  inspect(document.contents, { duplicateKey: () => true })
  return toValue(document)
}
