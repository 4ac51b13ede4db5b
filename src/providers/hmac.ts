import { Buffer } from 'node:buffer'
import crypto, { createHmac, createSecretKey, timingSafeEqual } from 'node:crypto'
import type { Hmac, KeyObject } from 'node:crypto'

// Some Node versions are slow to start an HMAC from bytes. On 26.6, a delivery takes about 50%
// longer without this cache (bench/in-process.ts).
const keys = new WeakMap<Buffer, KeyObject>()

export function hmac(algorithm: string, secret: Buffer): Hmac {
  let key = keys.get(secret)
  if (key === undefined) keys.set(secret, (key = createSecretKey(secret)))
  return createHmac(algorithm, key)
}

const BLOCK = 64
const DIGEST = 32
/** Above this, copying the body costs more than it saves. */
const MAX_COPIED = 32 * 1024

let scratch: Uint8Array | undefined
const padded = new WeakMap<Buffer, { inner: Uint8Array; outer: Buffer }>()

/**
 * HMAC-SHA256 in hex. For a body of ordinary size it is RFC 2104's two hashes, each in one call. An
 * `Hmac` is a native object, and making and collecting one is a tenth of a forged delivery's cost
 * (bench/in-process.ts).
 */
export function sha256Hex(secret: Buffer, body: Buffer): string {
  // Some runtimes lack `hash`.
  if (body.length > MAX_COPIED || secret.length > BLOCK || !crypto.hash) {
    return hmac('sha256', secret).update(body).digest('hex')
  }
  let pads = padded.get(secret)
  if (!pads) padded.set(secret, (pads = padKey(secret)))
  scratch ??= new Uint8Array(BLOCK + MAX_COPIED)
  scratch.set(pads.inner)
  scratch.set(body, BLOCK)
  const inner = crypto.hash('sha256', scratch.subarray(0, BLOCK + body.length), 'binary')
  pads.outer.write(inner, BLOCK, 'binary')
  return crypto.hash('sha256', pads.outer, 'hex')
}

/** The outer block has room after it for the inner hash. */
function padKey(secret: Buffer): { inner: Uint8Array; outer: Buffer } {
  const key = Buffer.alloc(BLOCK + DIGEST)
  secret.copy(key)
  const inner = key.subarray(0, BLOCK).map((byte) => byte ^ 0x36)
  return { inner, outer: key.map((byte) => byte ^ 0x5c) as Buffer }
}

/** Compares in constant time. The length of a digest is no secret. */
export function sameDigest(expected: string, sent: string): boolean {
  const ours = Buffer.from(expected)
  const theirs = Buffer.from(sent)
  return ours.length === theirs.length && timingSafeEqual(ours, theirs)
}

/** For the log: says so if a signature is not a prefix and this many hex digits. */
export function explainNotHex(
  signature: string,
  prefix: string,
  digits: number,
): string | undefined {
  if (new RegExp(`^${prefix}[\\da-f]{${digits}}$`).test(signature)) return undefined
  return (
    `its signature is not ${prefix && `${prefix} and `}${digits} hex digits in lower case, so ` +
    'the sender uses another encoding or scheme'
  )
}
