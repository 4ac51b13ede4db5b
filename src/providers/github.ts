import { isUtf8 } from 'node:buffer'
import { suggestForGitHub } from './event-names.js'
import { readPush, createRepository, textAt } from './fields.js'
import { explainNotHex, hmac, sameDigest, sha256Hex } from './hmac.js'
import { githubEvents } from './known-events.js'
import { header } from './provider.js'
import type { BuiltInProvider, DeliveryHeaders, Algorithm } from './provider.js'

const HEADER = { sha256: 'x-hub-signature-256', sha1: 'x-hub-signature' } as const
const PREFIX = { sha256: 'sha256=', sha1: 'sha1=' } as const

/** The strongest hash that is both sent and allowed decides: a weaker one is never a fallback. */
function decidingHash(headers: DeliveryHeaders, allowed: readonly Algorithm[]): Algorithm {
  const sent = headers[HEADER.sha256] !== undefined
  return allowed.includes('sha256') && (sent || !allowed.includes('sha1')) ? 'sha256' : 'sha1'
}

async function verifyText(secret: string, text: string, signature: string): Promise<boolean> {
  const { verify } = await import('@octokit/webhooks-methods')
  return verify(secret, text, signature)
}

export const github: BuiltInProvider = {
  name: 'github',
  title: 'GitHub',
  timeoutMs: 10_000,
  suggestEventNames: suggestForGitHub,
  knownEvents: githubEvents,
  recognizes: (headers) => headers['x-github-event'] !== undefined,
  event: (headers) => header(headers, 'x-github-event'),
  delivery: (headers) => header(headers, 'x-github-delivery'),

  signature(headers, algorithms) {
    const hash = decidingHash(headers, algorithms)
    const value = header(headers, HEADER[hash])
    // Gitea imitates these headers, and sends the bare prefix when it has no secret.
    const prefix = PREFIX[hash]
    if (value === '' || value === prefix) return undefined
    // The header fixes the hash. A value with another prefix is marked so that it cannot match.
    return value.startsWith(prefix) ? value : `${prefix}malformed ${value}`
  },

  explainMissing(headers, algorithms) {
    const other = decidingHash(headers, algorithms) === 'sha256' ? 'sha1' : 'sha256'
    if (!algorithms.includes(other) && header(headers, HEADER[other]) !== '') {
      return `it is signed with ${other} alone, which \`algorithms\` does not allow`
    }
    return headers['x-github-event'] === undefined
      ? 'it has neither X-Hub-Signature-256 nor X-GitHub-Event, so it seems not to be from GitHub. ' +
          'If another service sent it, add that to `provider`'
      : 'it has no X-Hub-Signature-256 header, so the sender seems to have no secret. ' +
          "Enter the secret in the webhook's settings"
  },

  verify({ body, text }, signature, secret) {
    const hash = signature.startsWith('sha256=') ? 'sha256' : 'sha1'
    // Octokit takes only SHA-256, and only text that is not empty.
    if (text && hash === 'sha256' && isUtf8(secret)) {
      return verifyText(secret.toString(), text, signature)
    }
    const digest =
      hash === 'sha256' ? sha256Hex(secret, body) : hmac(hash, secret).update(body).digest('hex')
    return sameDigest(PREFIX[hash] + digest, signature)
  },

  explainMalformed: (signature) =>
    signature.startsWith('sha1=')
      ? explainNotHex(signature, 'sha1=', 40)
      : explainNotHex(signature, 'sha256=', 64),

  pushes: (payload, event) => (event === 'push' ? readPush(payload) : []),

  // `repository.url` is left out: in a push it is the API's URL, which cannot be cloned.
  repository: (payload) =>
    createRepository(
      textAt(payload, 'repository', 'full_name'),
      ['clone_url', 'ssh_url', 'git_url', 'html_url'].map((key) =>
        textAt(payload, 'repository', key),
      ),
    ),
}
