import { isAscii } from 'node:buffer'
import { formValues } from './form.js'

function withoutBom(bytes: Buffer): Buffer {
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? bytes.subarray(3) : bytes
}

/** Whether the first thing after a BOM and whitespace is `{` or `[`. */
export function startsAsJson(body: Buffer): boolean {
  const bytes = withoutBom(body)
  let at = 0
  let byte = bytes[at]
  while (byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09) byte = bytes[++at]
  return byte === 0x7b || byte === 0x5b
}

/**
 * The JSON in a body: the body itself, or a form's one `payload` field. What starts as JSON is
 * never read as a form, or a commit message holding `&payload=…` could stand in for the payload.
 */
export function payloadBytes(body: Buffer): Buffer {
  if (startsAsJson(body)) return body
  if (body.length === 0) throw new Error('the body is empty')
  const [field, another] = formValues(body, 'payload')
  if (another) throw new Error('the form has more than one `payload` field')
  if (field) return field
  throw new Error('the body is neither a JSON object or array nor a form with a `payload` field')
}

export function parseJson(json: Buffer): object {
  if (!startsAsJson(json)) throw new Error('the payload is not a JSON object or array')
  const bytes = withoutBom(json)
  // Latin-1 is a plain copy, where UTF-8 must be decoded. For ASCII they give the same text.
  const text = bytes.toString(isAscii(bytes) ? 'latin1' : 'utf8')
  try {
    return JSON.parse(text) as object
  } catch (error) {
    // The parser's message quotes the body, so only the position is passed on.
    const position = / at position \d+/.exec((error as Error).message)?.[0] ?? ''
    throw new Error(`the payload is not well-formed JSON${position}`, { cause: error })
  }
}
