import { suggestForGitea, suggestForGogs } from './event-names.js'
import { ZERO_ID, createPush, readPush, textAt, valueAt } from './fields.js'
import { github } from './github.js'
import { explainNotHex, sameDigest, sha256Hex } from './hmac.js'
import { giteaEvents } from './known-events.js'
import { payloadBytes } from './payload.js'
import type { BuiltInProvider, ProviderRequest, Push, Verdict } from './provider.js'
import { firstHeader, sha256Header } from './signature-header.js'

/**
 * For a form, these senders sign the decoded `payload` field, whereas GitHub signs the bytes. They
 * send no other field, and an added one would reach hooks unsigned, in `context.rawBody`.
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
  return sameDigest(sha256Hex(secret, signed), signature)
}

function isLoneField(form: Buffer): boolean {
  return form.toString('latin1', 0, 8) === 'payload=' && !form.includes('&') && !form.includes('\r')
}

const REF_FOLDERS = { branch: 'refs/heads/', tag: 'refs/tags/' }

interface Forge extends Pick<
  BuiltInProvider,
  'name' | 'title' | 'timeoutMs' | 'suggestEventNames' | 'knownEvents'
> {
  /** What its headers start with. */
  prefixes: string[]
  /** For each event, the kinds of ref for which it is sent in place of a `push`. */
  withoutPush: Record<'create' | 'delete', Push['kind'][]>
}

function readRefEvent(payload: object, event: 'create' | 'delete', kinds: Push['kind'][]): Push[] {
  const kind = kinds.find((one) => one === textAt(payload, 'ref_type'))
  if (!kind) return []
  // The name is short in most versions, and qualified in some.
  const [name, folder] = [textAt(payload, 'ref'), REF_FOLDERS[kind]]
  const ref = name.startsWith(folder) ? name : folder + name
  return event === 'delete'
    ? createPush(ref, '', ZERO_ID)
    : createPush(ref, ZERO_ID, textAt(payload, 'sha'))
}

/** Gitea is a fork of Gogs, and Forgejo a fork of Gitea, so they differ little. */
function gogsFamily({ prefixes, withoutPush, ...forge }: Forge): BuiltInProvider {
  const named = (suffix: string): string[] => prefixes.map((prefix) => `${prefix}-${suffix}`)
  // Forgejo leaves the first empty for a `package` event.
  const events = [...named('event'), ...named('event-type')]
  const deliveries = named('delivery')
  return {
    ...forge,
    recognizes: (headers) => events.some((event) => headers[event] !== undefined),
    event: (headers) => firstHeader(headers, events),
    delivery: (headers) => firstHeader(headers, deliveries),
    ...sha256Header(
      named('signature'),
      () =>
        `its X-${forge.title}-Signature header is absent or empty, so the sender seems to have no ` +
        "secret. Fill in Secret in the webhook's settings",
    ),
    verify,
    explainMalformed: (signature) => explainNotHex(signature, '', 64),
    pushes(payload, event) {
      if (event === 'push') return readPush(payload)
      if (event !== 'create' && event !== 'delete') return []
      return readRefEvent(payload, event, withoutPush[event])
    },
    // Their payloads imitate GitHub's. Forgejo's `action_run_*` events have it inside `run`.
    repository(payload) {
      const holder = valueAt(payload, 'repository') ? payload : valueAt(payload, 'run')
      return github.repository?.(holder as object) ?? { fullName: '', urls: [] }
    },
  }
}

export const gitea = gogsFamily({
  name: 'gitea',
  title: 'Gitea',
  timeoutMs: 5000,
  suggestEventNames: suggestForGitea,
  knownEvents: giteaEvents,
  prefixes: ['x-forgejo', 'x-gitea'],
  withoutPush: { create: [], delete: ['branch'] },
})

export const gogs = gogsFamily({
  name: 'gogs',
  title: 'Gogs',
  timeoutMs: 15_000,
  suggestEventNames: suggestForGogs,
  knownEvents: giteaEvents,
  prefixes: ['x-gogs'],
  withoutPush: { create: ['tag'], delete: ['branch', 'tag'] },
})
