import { Buffer } from 'node:buffer'
import { suggestForGitLab } from './event-names.js'
import { listAt, readPush, createRepository, textAt } from './fields.js'
import { hmac, sameDigest } from './hmac.js'
import { gitlabEvents } from './known-events.js'
import { describePastedText } from './pasted-text.js'
import { header } from './provider.js'
import type { BuiltInProvider, Verdict } from './provider.js'
import { SHA256_NOT_ALLOWED, firstHeader } from './signature-header.js'
import { isSigningSecret, verifyStandard } from './standard-webhooks.js'

/** Stands for the signature of a delivery that has only the plain token. */
const TOKEN_ONLY = 'token'

// The first is signed. X-Gitlab-Event-UUID is no id: hooks that trigger one another share it.
const DELIVERY_HEADERS = ['webhook-id', 'idempotency-key', 'x-gitlab-webhook-uuid']

function checkToken(token: string, secret: Buffer): Verdict {
  if (token === '') {
    return {
      cause:
        'it is signed with a signing token, but `secret` is a plain one. Set `secret` to the ' +
        'signing token, with its whsec_ prefix',
    }
  }
  // Digests are compared, so that the time taken does not reveal the secret's length.
  const digest = (bytes: Buffer): string => hmac('sha256', secret).update(bytes).digest('hex')
  const expected = digest(secret)
  // Node decodes a header as Latin-1, and some other hosts decode it as UTF-8.
  const decodings = [Buffer.from(token, 'latin1'), Buffer.from(token)]
  if (decodings.some((bytes) => sameDigest(expected, digest(bytes)))) return true
  const pasted = describePastedText(token)
  return {
    cause:
      `its X-Gitlab-Token differs from \`secret\`${pasted ? `, and ${pasted}` : ''}. Enter it ` +
      "again as the webhook's Secret token",
  }
}

function isPush(payload: object, event: string): boolean {
  const kind = textAt(payload, 'object_kind') || textAt(payload, 'event_name')
  if (kind === '' ? event === 'System Hook' : kind !== 'push' && kind !== 'tag_push') return false
  return event === 'Push Hook' || event === 'Tag Push Hook' || event === 'System Hook'
}

/** The project's path in `git@host:path.git` or `ssh://git@host:port/path.git`. */
function pathOfSshUrl(url: string): string {
  return /^(?:ssh:\/\/[^/]+\/|[^/:]+:(?!\/\/))(.+)\.git$/.exec(url)?.[1] ?? ''
}

export const gitlab: BuiltInProvider = {
  name: 'gitlab',
  title: 'GitLab',
  timeoutMs: 10_000,
  suggestEventNames: suggestForGitLab,
  knownEvents: gitlabEvents,
  recognizes: (headers) => headers['x-gitlab-event'] !== undefined,
  event: (headers) => header(headers, 'x-gitlab-event'),
  delivery: (headers) => firstHeader(headers, DELIVERY_HEADERS),

  signature: (headers, algorithms) =>
    (algorithms.includes('sha256') && header(headers, 'webhook-signature')) ||
    (header(headers, 'x-gitlab-token') === '' ? undefined : TOKEN_ONLY),

  explainMissing: (headers) =>
    header(headers, 'webhook-signature') === ''
      ? 'it has neither X-Gitlab-Token nor webhook-signature, so the sender seems to have no ' +
        "secret. Set a signing token or a Secret token in the webhook's settings"
      : SHA256_NOT_ALLOWED,

  // A webhook may have both kinds of token. The secret says which counts, never the request.
  verify(request, signature, secret) {
    if (!isSigningSecret(secret)) {
      return checkToken(header(request.headers, 'x-gitlab-token'), secret)
    }
    if (signature !== TOKEN_ONLY) return verifyStandard(request, signature, secret)
    return {
      cause:
        'it has only a plain token, and a whsec_ secret demands a signature. Set that as the ' +
        "webhook's signing token (GitLab 19.0 or later), or use a secret without the prefix",
    }
  },

  pushes(payload, event) {
    if (event === 'System Hook' && textAt(payload, 'event_name') === 'repository_update') {
      return listAt(payload, 'changes').flatMap(readPush)
    }
    return isPush(payload, event) ? readPush(payload) : []
  },

  // Older versions, and their job events above all, have only the deprecated `repository`.
  repository(payload) {
    const field = (key: string, oldKey = key): string =>
      textAt(payload, 'project', key) || textAt(payload, 'repository', oldKey)
    const ssh = field('git_ssh_url') || field('url')
    const fullName =
      field('path_with_namespace') || textAt(payload, 'path_with_namespace') || pathOfSshUrl(ssh)
    return createRepository(fullName, [field('git_http_url'), ssh, field('web_url', 'homepage')])
  },
}
