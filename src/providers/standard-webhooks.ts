import { Buffer } from 'node:buffer'
import { textAt } from './fields.js'
import { hmac, sameDigest } from './hmac.js'
import { header } from './provider.js'
import type { BuiltInProvider, DeliveryHeaders, ProviderRequest, Verdict } from './provider.js'
import { sha256Header } from './signature-header.js'
import { checkTimestamp } from './timestamp.js'

const PREFIX = 'whsec_'

export function isSigningSecret(secret: Buffer): boolean {
  return secret.toString('latin1', 0, PREFIX.length) === PREFIX
}

/**
 * The HMAC keys that a secret stands for. After `whsec_` comes the key in base64. Without that
 * prefix the reference library still decodes base64, unless it is told that the key is raw.
 */
export function hmacKeys(secret: Buffer): Buffer[] {
  const prefixed = isSigningSecret(secret)
  const text = secret.toString('latin1', prefixed ? PREFIX.length : 0)
  // Node skips what is not base64, and would so make a short or empty key of a mistyped secret.
  const decoded = /^[A-Za-z0-9+/]{2,}={0,2}$/.test(text) ? [Buffer.from(text, 'base64')] : []
  return prefixed ? decoded : [...decoded, secret]
}

/** Svix sends the same scheme under `svix-*`. The id and the time come from the set that is signed. */
function headerPrefix(headers: DeliveryHeaders): 'webhook' | 'svix' {
  if (header(headers, 'webhook-signature') !== '') return 'webhook'
  return headers['svix-signature'] === undefined && headers['svix-id'] === undefined
    ? 'webhook'
    : 'svix'
}

export function verifyStandard(
  { headers, body }: ProviderRequest,
  signature: string,
  secret: Buffer,
): Verdict {
  if (/^wh[ps]k_/.test(secret.toString('latin1', 0, 5))) {
    return { cause: '`secret` is an Ed25519 key, which is not supported. Use a whsec_ secret' }
  }
  const keys = hmacKeys(secret)
  if (keys.length === 0) {
    return { cause: '`secret` starts with whsec_, but the rest is not base64. Copy it again' }
  }
  const prefix = headerPrefix(headers)
  const id = header(headers, `${prefix}-id`)
  const timestamp = header(headers, `${prefix}-timestamp`)
  const badTimestamp = checkTimestamp(`${prefix}-timestamp`, timestamp)
  if (badTimestamp) return badTimestamp
  // With a timestamp inside the id, the tail of a signed body could pass for a whole one.
  if (id === '' || /\.\d+\./.test(id)) {
    return { cause: `its ${prefix}-id header is absent, or holds a number between two dots` }
  }
  const sent = signature.split(' ').filter((entry) => entry.startsWith('v1,'))
  if (sent.length === 0) {
    return {
      cause: `its ${prefix}-signature header has no v1 entry. Have the sender sign with HMAC`,
    }
  }
  if (sent.every((entry) => /^v1,[\da-f]{64}$/i.test(entry))) {
    return { cause: 'its signature is in hex, and must be in base64' }
  }
  return keys.some((key) => {
    const digest = hmac('sha256', key).update(`${id}.${timestamp}.`).update(body).digest('base64')
    return sent.some((entry) => sameDigest(`v1,${digest}`, entry))
  })
}

export const standardWebhooks: BuiltInProvider = {
  name: 'standard-webhooks',
  title: 'Standard Webhooks',
  // The shortest that the specification recommends to senders.
  timeoutMs: 15_000,
  recognizes: (headers) => headers['webhook-id'] !== undefined || headers['svix-id'] !== undefined,
  delivery: (headers) => header(headers, `${headerPrefix(headers)}-id`),
  ...sha256Header(
    ['webhook-signature', 'svix-signature'],
    () =>
      'it has no webhook-signature or svix-signature header. Check that the sender follows ' +
      'Standard Webhooks, and that signing is switched on there',
  ),
  verify: verifyStandard,
  identify: (payload) => ({ event: textAt(payload, 'type') }),
}
