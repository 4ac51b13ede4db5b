import { Buffer } from 'node:buffer'
import { createHmac, createSecretKey, timingSafeEqual } from 'node:crypto'
import type { Hmac, KeyObject } from 'node:crypto'
import type { Verdict } from './provider.js'

// Newer Node versions start an HMAC much faster from a KeyObject than from bytes.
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

/** Compares a hex signature. If what was sent could never match, the verdict says why. */
export function checkHex(prefix: string, digest: string, sent: string): Verdict {
  if (sameDigest(prefix + digest, sent)) return true
  const hex = sent.slice(prefix.length)
  if (sent.startsWith(prefix) && hex.length === digest.length && /^[\da-f]+$/.test(hex))
    return false
  return {
    cause:
      `its signature is not ${prefix && `${prefix} and `}${digest.length} hex digits in lower ` +
      'case, so the sender uses another encoding or scheme',
  }
}
