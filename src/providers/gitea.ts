import { github } from './github.js'
import { hmac, sameDigest } from './hmac.js'
import { payloadBytes } from './payload.js'
import type { BuiltInProvider, ProviderRequest, Verdict } from './provider.js'
import { firstHeader, sha256Header } from './signature-header.js'

/**
 * Of a form these senders sign the decoded `payload` field, where GitHub signs the bytes. They send
 * no other field, and one that came along would reach hooks unsigned, in `context.rawBody`.
 */
function verify({ body }: ProviderRequest, signature: string, secret: Buffer): Verdict {
  let signed = body
  try {
    signed = payloadBytes(body)
  } catch {
    // It holds no payload, which is reported once the sender is known.
  }
  if (signed !== body && !isLoneField(body)) {
    return { cause: 'its form holds more than the `payload` field, which alone is signed' }
  }
  return sameDigest(hmac('sha256', secret).update(signed).digest('hex'), signature)
}

function isLoneField(form: Buffer): boolean {
  return form.toString('latin1', 0, 8) === 'payload=' && !form.includes('&') && !form.includes('\r')
}

/** Gitea grew out of Gogs, and Forgejo out of Gitea. They differ in their headers' prefix. */
function gogsFamily(name: string, title: string, prefixes: string[]): BuiltInProvider {
  const named = (suffix: string): string[] => prefixes.map((prefix) => `${prefix}-${suffix}`)
  const events = named('event')
  const deliveries = named('delivery')
  return {
    name,
    recognizes: (headers) => events.some((event) => headers[event] !== undefined),
    event: (headers) => firstHeader(headers, events),
    delivery: (headers) => firstHeader(headers, deliveries),
    ...sha256Header(
      named('signature'),
      () =>
        `its X-${title}-Signature header is absent or empty, so the sender seems to have no ` +
        "secret. Fill in Secret in the webhook's settings",
    ),
    verify,
    // Their payloads imitate GitHub's.
    pushes: (payload, event) => github.pushes?.(payload, event) ?? [],
    repository: (payload) => github.repository?.(payload) ?? { fullName: '', urls: [] },
  }
}

export const gitea = gogsFamily('gitea', 'Gitea', ['x-forgejo', 'x-gitea'])
export const gogs = gogsFamily('gogs', 'Gogs', ['x-gogs'])
