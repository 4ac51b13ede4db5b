import { Buffer } from 'node:buffer'
import { header } from '../../providers/provider.js'
import type { DeliveryHeaders } from '../../providers/provider.js'
import type { Incoming } from '../incoming.js'
import { tooLarge } from './limits.js'
import type { FixedLimits } from './limits.js'
import { Refusal } from '../outcome.js'

const CONSUMED = new Refusal(
  'body-consumed',
  () =>
    'something else read its body first, so the bytes that were sent are gone. Mount hookline ' +
    'before the body parser, or keep the bytes with express.json({ verify: keepRawBody }), and ' +
    'the same for express.urlencoded',
  { topic: 'fault' },
)

function isExact(body: unknown): body is string | Uint8Array {
  return typeof body === 'string' || body instanceof Uint8Array
}

/** Returns the body if the host has already read it, and `undefined` if it is still to be read. */
export function bodyReadByHost(
  request: Incoming,
  needsExactBytes: boolean,
  limits: FixedLimits,
): Buffer | string | Refusal | undefined {
  const { rawBody, parsedBody } = request
  let body: string | Uint8Array | Refusal
  if (isExact(rawBody)) body = rawBody
  else if (isExact(parsedBody)) body = parsedBody
  // Express 4 sets an empty object for a body that its parsers leave unread.
  else if (!request.consumed) return undefined
  else if (needsExactBytes || typeof parsedBody !== 'object' || !parsedBody) return CONSUMED
  else body = rewrite(parsedBody, request.headers)

  if (body instanceof Refusal) return body
  if (Buffer.byteLength(body) > limits.body) return tooLarge(limits)
  return typeof body === 'string' ? body : Buffer.from(body.buffer, body.byteOffset, body.length)
}

/** A field's name that shows the form to be JSON, such as `curl -d` sends, cut at each `&` and `=`. */
const PIECE_OF_JSON = /^\s*[{[]|"/

/** Writes a parsed body out again, so that it takes the same path as any other. */
function rewrite(parsed: object, headers: DeliveryHeaders): string | Refusal {
  // express.json() makes an empty object of an empty body.
  if (header(headers, 'content-length') === '0' && Object.keys(parsed).length === 0) return ''
  try {
    if (!/urlencoded|multipart/i.test(header(headers, 'content-type')))
      return JSON.stringify(parsed)
    if (Object.keys(parsed).some((name) => PIECE_OF_JSON.test(name))) return CONSUMED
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
