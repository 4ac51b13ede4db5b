import { Buffer } from 'node:buffer'

const PERCENT = 0x25
const PLUS = 0x2b
const SPACE = 0x20

/**
 * The values of one field in a form, at most two: enough to show that there are too many.
 * The content type is not signed, so the body alone says which kind of form it is. A urlencoded
 * form has no raw line breaks, and a multipart one shows its boundary in its first delimiter.
 */
export function formValues(body: Buffer, name: string): Buffer[] {
  const text = body.toString('latin1')
  const delimiter = /(?:^|\r\n)(--[^\r\n]{1,200})\r\n/.exec(text)?.[1]?.trimEnd()
  const values = delimiter ? multipartValues(text, delimiter, name) : urlencodedValues(text, name)
  const found: Buffer[] = []
  for (const value of values) if (found.push(value) === 2) break
  return found
}

function* urlencodedValues(text: string, name: string): Generator<Buffer> {
  // No encoder leaves a quote in a name, so this is JSON behind a prefix, such as the text that
  // Slack signs. Its strings are untrusted, and must not be parsed as fields.
  if (/^[^=&"]*"/.test(text)) return
  // Any letter of a name may be written as a percent escape.
  const spellings = [...Buffer.from(name)].map((byte) => {
    const hex = byte.toString(16).padStart(2, '0')
    return `(?:\\x${hex}|%${hex}|%${hex.toUpperCase()})`
  })
  const field = new RegExp(`(?:^|&)${spellings.join('')}(?:=([^&]*)|(?=&|$))`, 'g')
  for (const [, value = ''] of text.matchAll(field)) yield percentDecode(value)
}

function hexDigit(byte = 0): number {
  if (byte >= 0x30 && byte <= 0x39) return byte - 0x30
  const letter = byte | 0x20
  return letter >= 0x61 && letter <= 0x66 ? letter - 0x57 : -1
}

/** Decodes to bytes, since some senders sign the decoded field. `text` has one character per byte. */
export function percentDecode(text: string): Buffer {
  const bytes = Buffer.from(text, 'latin1')
  let length = 0
  for (let at = 0; at < bytes.length; at++) {
    let byte = bytes[at] as number
    if (byte === PLUS) byte = SPACE
    else if (byte === PERCENT) {
      const high = hexDigit(bytes[++at])
      const low = hexDigit(bytes[++at])
      if (high < 0 || low < 0) throw new Error('the form has a malformed percent escape')
      byte = high * 16 + low
    }
    bytes[length++] = byte
  }
  return bytes.subarray(0, length)
}

// Quoted text is stepped over, since a file's name may hold `; name=`.
const FIELD_NAME =
  /\r\ncontent-disposition:(?:[^"\r\n]|"[^"\r\n]*"){0,1000}?; *name=(?:"([^"\r\n]*)"|([^;\s]*))/i
const LONGEST_PART_HEAD = 8192

function* multipartValues(text: string, delimiter: string, name: string): Generator<Buffer> {
  const between = `\r\n${delimiter}`
  let at = text.startsWith(delimiter) ? delimiter.length : text.indexOf(between) + between.length
  while (!text.startsWith('--', at)) {
    const end = text.indexOf(between, at)
    if (end < 0) throw new Error('the multipart form ends before its last boundary')
    const part = text.slice(at, end)
    const headEnd = part.slice(0, LONGEST_PART_HEAD).indexOf('\r\n\r\n')
    if (headEnd < 0) throw new Error('a part of the multipart form has no end to its headers')
    const [, quoted, bare] = FIELD_NAME.exec(part.slice(0, headEnd)) ?? []
    if ((quoted ?? bare) === name) yield Buffer.from(part.slice(headEnd + 4), 'latin1')
    at = end + between.length
  }
}
