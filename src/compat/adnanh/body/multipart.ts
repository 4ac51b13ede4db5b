import { Buffer } from 'node:buffer'
import { parseJsonObject } from './json.js'
import { MalformedBody, RefusedBody, decodeIfUtf8 } from './tree.js'
import type { ParseLimits, Fields } from './tree.js'

const MAX_PARTS = 1000
const MAX_HEADER_BYTES = 8192
const MAX_BOUNDARY_LENGTH = 200
const EQUALS = 0x3d

/**
 * Parses a multipart form's fields, and those of its files that have a JSON content type or are
 * in `jsonNames`. The first part of a name wins, and a file wins over a value.
 */
export function parseMultipart(
  body: Buffer,
  contentType: string,
  jsonNames: readonly string[],
  limits: ParseLimits,
): Fields | null {
  const boundary = parseParameters(contentType).get('boundary')
  if (!boundary || boundary.length > MAX_BOUNDARY_LENGTH) {
    throw new MalformedBody('its content type has no usable boundary')
  }
  const fields: Fields = new Map()
  const files = new Set<string>()
  for (const part of splitParts(body, boundary)) {
    const { headers, content } = splitPart(part, limits)
    const disposition = headers.get('content-disposition') ?? ''
    const parameters = parseParameters(disposition)
    const name = decodeExtendedValue(parameters.get('name*')) ?? parameters.get('name')
    if (!name || !/^form-data\s*;/i.test(disposition)) continue
    if (!parameters.get('filename') && !parameters.get('filename*')) {
      if (!fields.has(name)) fields.set(name, decodeIfUtf8(content))
    } else if (!files.has(name)) {
      files.add(name)
      if (jsonNames.includes(name) || headers.get('content-type') === 'application/json') {
        fields.set(name, parseJsonObject(content.toString(), limits) ?? null)
      }
    }
  }
  return fields.size > 0 ? fields : null
}

function parseParameters(header: string): Map<string, string> {
  const found = header.matchAll(/;\s*([^\s;="]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s;"]+))/g)
  return new Map(
    Array.from(found, ([, name = '', quoted, bare = '']) => [
      name.toLowerCase(),
      quoted?.replace(/\\(["\\])/g, '$1') ?? bare,
    ]),
  )
}

/** Decodes RFC 2231's `name*=utf-8''caf%C3%A9`. */
function decodeExtendedValue(value = ''): string | undefined {
  const escaped = /^(?:utf-8|us-ascii)'[^']*'(.*)/i.exec(value)?.[1]
  try {
    return escaped && decodeURIComponent(escaped)
  } catch {
    return undefined
  }
}

/** Lines end as the first delimiter's does: in CRLF, or from a careless sender in LF. */
function* splitParts(body: Buffer, boundary: string): Generator<Buffer> {
  // With this line end before it, the first delimiter looks like the others. It shifts each index.
  const text = `\n${body.toString('latin1')}`
  const literal = boundary.replace(/\W/g, '\\$&')
  const delimiter = new RegExp(
    `\\n--${literal}(?:--[ \\t]*(?=[\\r\\n]|$)|[ \\t]*(\\r?)(?=\\n))`,
    'g',
  )
  let start: number | undefined
  let lineEnd: number | undefined
  let count = 0
  for (const { 0: whole, 1: carriageReturn, index } of text.matchAll(delimiter)) {
    lineEnd ??= carriageReturn ? 2 : 1
    // A bare LF before the boundary is content, where lines end in CRLF.
    if (start !== undefined && lineEnd === 2 && text[index - 1] !== '\r') continue
    if (start !== undefined) yield body.subarray(start, Math.max(start, index - lineEnd))
    if (carriageReturn === undefined) return
    if (++count > MAX_PARTS) {
      throw new RefusedBody(`it has more than the limit of ${MAX_PARTS} parts`)
    }
    start = index + whole.length
  }
  throw new MalformedBody('the multipart form ends before its last boundary')
}

function splitPart(
  bytes: Buffer,
  limits: ParseLimits,
): { headers: Map<string, string>; content: Buffer } {
  // An empty part's last line end was taken as part of the next delimiter.
  const head =
    bytes.toString('latin1', 0, MAX_HEADER_BYTES) + (bytes.length < MAX_HEADER_BYTES ? '\n' : '')
  const end = /(?:^|\n)\r?\n/.exec(head)
  if (!end) throw new MalformedBody(`a part's headers do not end within ${MAX_HEADER_BYTES} bytes`)
  const headers = new Map<string, string>()
  const unfolded = bytes.toString('utf8', 0, end.index).replace(/\r?\n[ \t]/g, ' ')
  for (const line of unfolded.split('\n').filter(Boolean)) {
    const colon = line.indexOf(':')
    if (colon < 0) throw new MalformedBody("a part's header has no colon")
    const name = line.slice(0, colon).toLowerCase()
    if (!headers.has(name)) headers.set(name, line.slice(colon + 1).trim())
  }
  const content = bytes.subarray(end.index + end[0].length)
  const quoted = headers.get('content-transfer-encoding')?.toLowerCase() === 'quoted-printable'
  return { headers, content: quoted ? fromQuotedPrintable(content, limits) : content }
}

/** The only transfer encoding that Go decodes. A stray `=` stays. */
function fromQuotedPrintable(bytes: Buffer, limits: ParseLimits): Buffer {
  const decoded = Buffer.alloc(bytes.length)
  let length = 0
  for (let at = 0; at < bytes.length; at++) {
    const after = bytes[at] === EQUALS ? bytes.toString('latin1', at + 1, at + 3) : ''
    if (after) limits.count()
    const escape = (after && /^(?:[\da-f]{2}|\r?\n)/i.exec(after)?.[0]) || ''
    if (!escape) decoded[length++] = bytes[at] as number
    else if (!escape.endsWith('\n')) decoded[length++] = parseInt(escape, 16)
    at += escape.length
  }
  return decoded.subarray(0, length)
}
