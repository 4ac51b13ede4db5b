import { parse, parseTree, printParseErrorCode, visit } from 'jsonc-parser'
import type { Node, ParseErrorCode } from 'jsonc-parser'
import { MAX_DEPTH, ParseError, addKey, tooDeep } from './syntax.js'
import type { KeyPath, Leniency, Parsed } from './syntax.js'

const FORGIVING = { allowTrailingComma: true }

const CAUSES: Record<string, string> = {
  InvalidSymbol: 'text must be in straight double quotes',
  InvalidNumberFormat: 'a number is malformed',
  PropertyNameExpected: 'a key in double quotes is missing, or there is a comma too many',
  ValueExpected: 'a value is missing, or there is a comma too many',
  ColonExpected: 'a colon is missing',
  CommaExpected: 'a comma is missing',
  CloseBraceExpected: 'a closing } is missing',
  CloseBracketExpected: 'a closing ] is missing',
  EndOfFileExpected: 'there is more text after the end',
  InvalidCommentToken: 'comments are not allowed',
  UnexpectedEndOfComment: 'a comment is not closed',
  UnexpectedEndOfString: 'a closing quote is missing',
  InvalidUnicode: '\\u needs four hex digits',
  InvalidEscapeCharacter: 'a backslash in text must be doubled',
  InvalidCharacter: 'a tab or control character in text must be escaped',
}

function onError(code: ParseErrorCode, offset: number): never {
  const cause = CAUSES[printParseErrorCode(code)] ?? 'it is malformed'
  throw new ParseError(offset, `This is not valid JSON: ${cause}.`)
}

/** Locates the error in text that `JSON.parse` refused, whose own message would quote the text. */
export function findStrictJsonError(text: string): ParseError {
  try {
    visit(text, { onError }, { disallowComments: true })
  } catch (error) {
    if (error instanceof ParseError) return error
  }
  return new ParseError(0, 'This is not valid JSON.')
}

/** JSON, in which comments and trailing commas are allowed. */
export function parseJson(text: string, leniency: Leniency = {}): Parsed {
  const open: Set<string>[] = []
  const enter = (offset: number): void => {
    if (open.push(new Set()) > MAX_DEPTH) throw tooDeep(offset)
  }
  const leave = (): void => void open.pop()
  visit(
    text,
    {
      onObjectBegin: enter,
      onArrayBegin: enter,
      onObjectEnd: leave,
      onArrayEnd: leave,
      onObjectProperty: (key, offset, _length, _line, _column, getPath) =>
        addKey(open.at(-1) as Set<string>, key, offset, () =>
          leniency.duplicateKey?.([...getPath(), key], offset),
        ),
      onError,
    },
    FORGIVING,
  )

  // jsonc-parser's own lookup searches an object for each key, and finds the first of two.
  const indexes = new Map<Node, Map<unknown, Node | undefined>>()
  function findChild(node: Node | undefined, step: PropertyKey): Node | undefined {
    if (node?.type !== 'object') return node?.children?.[step as number]
    if (!indexes.has(node)) {
      const pairs = node.children?.map(({ children = [] }) => children)
      indexes.set(node, new Map(pairs?.map(([key, value]) => [key?.value, value])))
    }
    return indexes.get(node)?.get(step)
  }
  let root: Node | undefined
  const find = (path: KeyPath): Node | undefined =>
    path.reduce(findChild, (root ??= parseTree(text, [], FORGIVING)))
  const findOffset = (path: KeyPath): number => {
    const node = find(path)
    if (!node) return findOffset(path.slice(0, -1))
    return node.parent?.type === 'property' ? node.parent.offset : node.offset
  }
  return {
    value: parse(text, [], FORGIVING),
    findOffset,
    rawText(path) {
      const node = find(path)
      if (!node || node.children) return undefined
      return node.type === 'string'
        ? (node.value as string)
        : text.slice(node.offset, node.offset + node.length)
    },
    holdsUsedAnchor: () => false,
  }
}

/** Parses as much as it can of JSON that may be broken. */
export function outlineJson(text: string): unknown {
  return parse(text, [], FORGIVING)
}
