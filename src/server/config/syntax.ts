// What the JSON and YAML parsers share.

export type KeyPath = readonly PropertyKey[]

export const MAX_DEPTH = 64

export interface Parsed {
  readonly value: unknown
  /** The offset of a path's key in the text, or else that of its nearest parent. */
  findOffset(path: KeyPath): number
  /** A plain value as it is spelled in the text. */
  rawText(path: KeyPath): string | undefined
  /** Whether the value at a path has, or contains, a YAML anchor that an alias refers to. */
  holdsUsedAnchor(path: KeyPath): boolean
}

/** What a format accepts because its original program does. Each returns false to refuse. */
export interface Leniency {
  /** Called for a key that its mapping already has. If it is accepted, the last value wins. */
  duplicateKey?(path: KeyPath, offset: number): boolean
  /** Called for a second YAML document. If it is accepted, only the first is read. */
  secondDocument?(offset: number): boolean
}

/** Its message never quotes the text, since the line with the error may hold a secret. */
export class ParseError extends Error {
  readonly offset: number

  constructor(offset: number, message: string) {
    super(message)
    this.offset = offset
  }
}

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split(/\r\n?|\n/).length
}

/** Returns the error's line and message, with a hint at characters that are hard to see. */
export function explainParseError(
  text: string,
  error: ParseError,
): { line: number; message: string } {
  const line = lineAt(text, error.offset)
  const written = text.split(/\r\n?|\n/, line).at(-1) ?? ''
  let { message } = error
  if (/^\s*```/.test(text)) message += ' The file starts with ```: remove those lines.'
  if (/[‘’“”]/.test(written)) message += ' The line has curly quotes: use straight ones.'
  if (/(?! )[\p{Zs}\p{Cf}]/u.test(written)) {
    message += ' The line has a no-break space or an invisible character: use plain spaces.'
  }
  return { line, message }
}

export function tooDeep(offset: number): ParseError {
  return new ParseError(offset, `This is nested deeper than the limit of ${MAX_DEPTH} levels.`)
}

/** Quotes a key for a message. A typo such as `secret:abc` makes a value part of the key. */
export function quoteKey(key: string): string {
  // A long key is cut between words, since half of a secret would get past the masking.
  const short = key.length > 60 ? key.slice(0, 60).replace(/[^/\s]*$/, '…') : key
  const name = short.replace(/([:=]|(?<=\S)\s(?=\S)).+/s, '$1…')
  return JSON.stringify(name).replace(
    /(?! )[\p{Z}\p{Cf}]/gu,
    (invisible) => `\\u${invisible.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}

/** Adds a key to those seen in its mapping. Parsers let the last of two win without a word. */
export function addKey(
  seen: Set<string>,
  key: string,
  offset: number,
  allowDuplicate: () => boolean | undefined,
): void {
  if (key === '__proto__') throw new ParseError(offset, 'No key can be named "__proto__".')
  if (seen.has(key) && !allowDuplicate()) {
    throw new ParseError(offset, `The key ${quoteKey(key)} is given twice. Keep one.`)
  }
  seen.add(key)
}
