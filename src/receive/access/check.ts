import { quote } from '../../log/text.js'
import { detectSender } from '../../providers/built-in.js'
import { github } from '../../providers/github.js'
import { header } from '../../providers/provider.js'
import type { Provider } from '../../providers/provider.js'
import type { Incoming } from '../incoming.js'
import { Refusal, refuseForError } from '../outcome.js'
import type { Address } from './address.js'
import { GITHUB_RANGES_DATE } from './github-ranges.js'
import { anyOf } from './ranges.js'
import { compileAccess } from './rules.js'
import type { AccessRules } from './rules.js'

/** Returns `undefined` for a client that may send. */
export type AddressCheck = (
  client: Address | undefined,
  request: Incoming,
  provider: Provider,
) => Refusal | undefined

const isLocal = anyOf(['loopback', 'private'])

/** With no `access` option, GitHub's deliveries must come from its addresses, and others from any. */
export function compileAddressCheck(access: unknown): AddressCheck {
  const rules = compileAccess(access === undefined ? 'github' : access)
  return (client, request, provider) => {
    if (!rules || (access === undefined && provider !== github)) return undefined
    if (!client) return new Refusal('address-unknown', () => explainUnknown(request))
    try {
      return judge(rules, client, request)
    } catch (error) {
      return refuseForError('address-denied', 'a function in `access` failed', error)
    }
  }
}

function judge(rules: AccessRules, client: Address, request: Incoming): Refusal | undefined {
  const verdict = rules.judge(client)
  if (verdict === 'allowed') return undefined
  const { text, value } = client
  if (isLocal(value)) return new Refusal('address-denied', () => explainLocal(text))
  if (verdict === 'unlisted' && rules.allowsGitHub && detectSender(request.headers) === github) {
    return new Refusal('address-denied', () => explainStale(text), { topic: 'stale-addresses' })
  }
  return new Refusal('address-denied', () => explainDenied(text))
}

function explainUnknown({ headers, peer, addressHelp }: Incoming): string {
  const forwarded = header(headers, 'x-forwarded-for')
  return peer && forwarded
    ? `a trusted proxy named no valid address in X-Forwarded-For: ${quote(forwarded)}`
    : `\`access\` needs the sender's address, which is not known. ${addressHelp}`
}

function explainLocal(ip: string): string {
  return (
    `${ip} is a local address that \`access\` does not allow. Behind a proxy or tunnel, set ` +
    "`trustProxy` (such as 'loopback') so that the real sender is judged. To test locally, " +
    "set `access` to [{ allow: 'github' }, { allow: 'loopback' }]"
  )
}

function explainDenied(ip: string): string {
  return (
    `\`access\` does not allow ${ip}. If that is your sender, add a rule for it; if it is ` +
    'your proxy, set `trustProxy`'
  )
}

function explainStale(ip: string): string {
  return (
    `${explainDenied(ip)}. It has GitHub's headers, and GitHub may have added this address since ` +
    `the built-in list of ${GITHUB_RANGES_DATE}. To follow GitHub's live list, allow ` +
    "githubRanges() from 'hookline/github', or github-live in the server's config"
  )
}
