// What the JSON and YAML readers share.

export type KeyPath = readonly PropertyKey[]

export const MAX_DEPTH = 64

export interface Parsed {
  readonly value: unknown
  /** Where a path's key stands in the text, or else that of its nearest parent. */
  offsetOf(path: KeyPath): number
  /** A plain value as it is spelled in the text. */
  rawText(path: KeyPath): string | undefined
}

/** Its message never quotes the text, since the line at fault may hold a secret. */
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

/** Adds what is easy to paste from a web page, and hard to see. */
export function explainParseError(
  text: string,
  fault: ParseError,
): { line: number; message: string } {
  const line = lineAt(text, fault.offset)
  const written = text.split(/\r\n?|\n/, line).at(-1) ?? ''
  let { message } = fault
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

/** A key for a message. A slip such as `secret:abc` makes the value part of the key. */
export function quoteKey(key: string): string {
  const name = key.slice(0, 60).replace(/([:=]|(?<=\S)\s(?=\S)).+/s, '$1…')
  return JSON.stringify(name).replace(
    /(?! )[\p{Z}\p{Cf}]/gu,
    (unseen) => `\\u${unseen.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}

/** Adds a key to those of its object. Parsers let the last of two win, and lose the first. */
export function claimKey(seen: Set<string>, key: string, offset: number): void {
  if (key === '__proto__') throw new ParseError(offset, 'No key can be named "__proto__".')
  if (seen.has(key)) {
    throw new ParseError(offset, `The key ${quoteKey(key)} is given twice. Keep one.`)
  }
  seen.add(key)
}
