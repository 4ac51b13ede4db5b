// Bitbucket Cloud and Data Center sign alike, but their payloads have nothing in common.
import { suggestForBitbucket } from './event-names.js'
import {
  ZERO_ID,
  isZeroId,
  listAt,
  createPush,
  createRepository,
  textAt,
  valueAt,
} from './fields.js'
import { explainNotHex, sameDigest, sha256Hex } from './hmac.js'
import { bitbucketEvents } from './known-events.js'
import { header } from './provider.js'
import type { BuiltInProvider, Push, Repository } from './provider.js'
import { firstHeader, sha256Header } from './signature-header.js'

/** Cloud sends short names, and null for the side on which a ref does not exist. */
function cloudPush(change: unknown): Push[] {
  const from = valueAt(change, 'old')
  const to = valueAt(change, 'new')
  const [, kind] = /^(?:named_|annotated_)?(branch|tag)$/.exec(textAt(to ?? from, 'type')) ?? []
  if (!kind) return []
  const ref = `refs/${kind === 'tag' ? 'tags' : 'heads'}/${textAt(to ?? from, 'name')}`
  const hash = (side: unknown): string => (side == null ? ZERO_ID : textAt(side, 'target', 'hash'))
  return createPush(ref, hash(from), hash(to))
}

function dataCenterPush(change: unknown): Push[] {
  return createPush(
    textAt(change, 'ref', 'id') || textAt(change, 'refId'),
    textAt(change, 'fromHash'),
    textAt(change, 'toHash'),
    textAt(change, 'type') === 'DELETE' || isZeroId(textAt(change, 'toHash')),
  )
}

/** Cloud's payloads have no clone URLs, but its hosts are fixed. */
function cloudRepository(repository: unknown, fullName: string): Repository {
  return createRepository(fullName, [
    `https://bitbucket.org/${fullName}.git`,
    `git@ssh.bitbucket.org:${fullName}.git`,
    textAt(repository, 'links', 'html', 'href'),
  ])
}

function dataCenterRepository(repository: unknown): Repository {
  const project = textAt(repository, 'project', 'key')
  const slug = textAt(repository, 'slug')
  const links = (kind: string): string[] =>
    listAt(repository, 'links', kind).map((link) => textAt(link, 'href'))
  return createRepository(project && slug && `${project}/${slug}`, [
    ...links('clone'),
    ...links('self'),
  ])
}

export const bitbucket: BuiltInProvider = {
  name: 'bitbucket',
  title: 'Bitbucket',
  timeoutMs: 10_000,
  suggestEventNames: suggestForBitbucket,
  knownEvents: bitbucketEvents,
  recognizes: (headers) => headers['x-event-key'] !== undefined,
  event: (headers) => header(headers, 'x-event-key'),
  delivery: (headers) => firstHeader(headers, ['x-request-uuid', 'x-request-id']),

  ...sha256Header(['x-hub-signature'], (headers) =>
    header(headers, 'x-event-key') === 'diagnostics:ping'
      ? 'it has no X-Hub-Signature header. Some Data Center versions do not sign "Test ' +
        'connection", so check that the webhook has the Secret, and try a real push'
      : 'it has no X-Hub-Signature header, so the sender seems to have no secret. Fill in Secret ' +
        "in the webhook's settings",
  ),

  verify: ({ body }, signature, secret) =>
    signature.startsWith('sha256=')
      ? sameDigest(`sha256=${sha256Hex(secret, body)}`, signature)
      : {
          cause:
            "its X-Hub-Signature does not start with sha256=, as Bitbucket's does. If another " +
            'forge sent it, add that to `provider`',
        },

  explainMalformed: (signature) =>
    signature.startsWith('sha256=') ? explainNotHex(signature, 'sha256=', 64) : undefined,

  pushes(payload, event) {
    if (event === 'repo:push') return listAt(payload, 'push', 'changes').flatMap(cloudPush)
    return event === 'repo:refs_changed' ? listAt(payload, 'changes').flatMap(dataCenterPush) : []
  },

  repository(payload) {
    // Data Center's pull requests name it as their target, and `repo:modified` as `new`.
    const repository =
      valueAt(payload, 'repository') ??
      valueAt(payload, 'pullRequest', 'toRef', 'repository') ??
      valueAt(payload, 'new')
    const fullName = textAt(repository, 'full_name')
    return fullName ? cloudRepository(repository, fullName) : dataCenterRepository(repository)
  },
}
