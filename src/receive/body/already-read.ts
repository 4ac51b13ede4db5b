import { Buffer } from 'node:buffer'
import { header } from '../../providers/provider.js'
import type { DeliveryHeaders } from '../../providers/provider.js'
import type { Incoming } from '../incoming.js'
import { tooLarge } from './limits.js'
import type { FixedLimits } from './limits.js'
import { Refusal } from '../outcome.js'

function consumed(request: Incoming): Refusal {
  const explain = (): string =>
    `something else read its body first, so the bytes that were sent are gone. ${request.bodyHelp}`
  return new Refusal('body-consumed', explain, { topic: 'app-error' })
}

function isTextOrBytes(body: unknown): body is string | Uint8Array {
  return typeof body === 'string' || body instanceof Uint8Array
}

/**
 * Whether a parser's result is text other than what was sent, as when the body is a JSON string or
 * has been serialized again. Only its length can show that.
 */
function isAlteredText(body: unknown, headers: DeliveryHeaders): boolean {
  const length = header(headers, 'content-length')
  if (typeof body !== 'string' || !length || header(headers, 'content-encoding')) return false
  return Buffer.byteLength(body) !== Number(length)
}

/** Returns the body if the host has already read it, and `undefined` if it is still to be read. */
export function bodyReadByHost(
  request: Incoming,
  needsExactBytes: boolean,
  limits: FixedLimits,
): Buffer | string | Refusal | undefined {
  const { rawBody, parsedBody } = request
  let body: string | Uint8Array | Refusal
  if (isTextOrBytes(rawBody)) body = rawBody
  // For a body that they leave unread, Express 4 sets an empty object and Vercel an empty string.
  else if (!request.consumed && (parsedBody === '' || !isTextOrBytes(parsedBody))) return undefined
  else if (needsExactBytes && isAlteredText(parsedBody, request.headers)) return consumed(request)
  else if (isTextOrBytes(parsedBody)) body = parsedBody
  else if (needsExactBytes || typeof parsedBody !== 'object' || !parsedBody)
    return consumed(request)
  else body = serialize(parsedBody, request)

  if (body instanceof Refusal) return body
  if (Buffer.byteLength(body) > limits.body) return tooLarge(limits)
  return typeof body === 'string' ? body : Buffer.from(body.buffer, body.byteOffset, body.length)
}

/** Matches a field name in JSON that was parsed as a form, as happens with `curl -d`. */
const PIECE_OF_JSON = /^\s*[{[]|"/

/** Serializes a parsed body, so that it is handled like any other. Never for a signed delivery. */
function serialize(parsed: object, request: Incoming): string | Refusal {
  const { headers } = request
  // express.json() makes an empty object of an empty body.
  if (header(headers, 'content-length') === '0' && Object.keys(parsed).length === 0) return ''
  try {
    if (!/urlencoded|multipart/i.test(header(headers, 'content-type')))
      return JSON.stringify(parsed)
    if (Object.keys(parsed).some((name) => PIECE_OF_JSON.test(name))) return consumed(request)
    const form = new URLSearchParams()
    for (const [name, values] of Object.entries(parsed)) {
      for (const value of [values].flat()) if (typeof value === 'string') form.append(name, value)
    }
    return form.toString()
  } catch (error) {
    const explain = (): string => 'the body that the host parsed is nested too deeply to pass on'
    return new Refusal('payload-invalid', explain, { error })
  }
}
