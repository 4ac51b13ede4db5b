import { Buffer } from 'node:buffer'
import { createHmac, createSecretKey, timingSafeEqual } from 'node:crypto'
import type { Hmac, KeyObject } from 'node:crypto'

// Some Node versions are slow to start an HMAC from bytes. On 26.6, a delivery takes about 50%
// longer without this cache (bench/in-process.ts).
const keys = new WeakMap<Buffer, KeyObject>()

export function hmac(algorithm: string, secret: Buffer): Hmac {
  let key = keys.get(secret)
  if (key === undefined) keys.set(secret, (key = createSecretKey(secret)))
  return createHmac(algorithm, key)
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
