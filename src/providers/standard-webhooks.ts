import { Buffer } from 'node:buffer'
import { textAt } from './fields.js'
import { hmac, sameDigest } from './hmac.js'
import { header } from './provider.js'
import type { BuiltInProvider, ProviderRequest, Verdict } from './provider.js'
import { sha256Header } from './signature-header.js'
import { timestampFault } from './timestamp.js'

const PREFIX = 'whsec_'

export function isSigningSecret(secret: Buffer): boolean {
  return secret.toString('latin1', 0, PREFIX.length) === PREFIX
}

/**
 * The HMAC keys that a secret stands for. After `whsec_` comes the key in base64. Without that
 * prefix the reference library still decodes base64, unless it is told that the key is raw.
 */
export function keysOf(secret: Buffer): Buffer[] {
  const prefixed = isSigningSecret(secret)
  const text = secret.toString('latin1', prefixed ? PREFIX.length : 0)
  // Node skips what is not base64, and would so make a short or empty key of a mistyped secret.
  const decoded = /^[A-Za-z0-9+/]{2,}={0,2}$/.test(text) ? [Buffer.from(text, 'base64')] : []
  return prefixed ? decoded : [...decoded, secret]
}

export function verifyStandard(
  { headers, body }: ProviderRequest,
  signature: string,
  secret: Buffer,
): Verdict {
  if (/^wh[ps]k_/.test(secret.toString('latin1', 0, 5))) {
    return { cause: '`secret` is an Ed25519 key, which is not supported. Use a whsec_ secret' }
  }
  const keys = keysOf(secret)
  if (keys.length === 0) {
    return { cause: '`secret` starts with whsec_, but the rest is not base64. Copy it again' }
  }
  const id = header(headers, 'webhook-id')
  const timestamp = header(headers, 'webhook-timestamp')
  const untimely = timestampFault('webhook-timestamp', timestamp)
  if (untimely) return untimely
  // With a timestamp inside the id, the tail of a signed body could pass for a whole one.
  if (id === '' || /\.\d+\./.test(id)) {
    return { cause: 'its webhook-id header is absent, or holds a number between two dots' }
  }
  const sent = signature.split(' ').filter((entry) => entry.startsWith('v1,'))
  if (sent.length === 0) {
    return { cause: 'its webhook-signature header has no v1 entry. Have the sender sign with HMAC' }
  }
  return keys.some((key) => {
    const digest = hmac('sha256', key).update(`${id}.${timestamp}.`).update(body).digest('base64')
    return sent.some((entry) => sameDigest(`v1,${digest}`, entry))
  })
}

export const standardWebhooks: BuiltInProvider = {
  name: 'standard-webhooks',
  recognizes: (headers) => headers['webhook-id'] !== undefined,
  delivery: (headers) => header(headers, 'webhook-id'),
  ...sha256Header(
    ['webhook-signature'],
    () =>
      'it has no webhook-signature header. Check that the sender follows Standard Webhooks, and ' +
      'that signing is switched on there',
  ),
  verify: verifyStandard,
  identify: (payload) => ({ event: textAt(payload, 'type') }),
}
