import { quote } from '../../log/text.js'
import { detectSender } from '../../providers/built-in.js'
import { github } from '../../providers/github.js'
import { header } from '../../providers/provider.js'
import type { Provider } from '../../providers/provider.js'
import type { Incoming } from '../incoming.js'
import { Refusal, refuseForError } from '../outcome.js'
import { parsePeer } from './address.js'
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
  const { headers } = request
  const enterprise = findEnterprise(headers)
  const isLocalClient = isLocal(client.value)
  const mayBeStale =
    verdict === 'unlisted' &&
    rules.allowsGitHub &&
    !isLocalClient &&
    !enterprise &&
    detectSender(headers) === github
  const explain = (): string => {
    const hidden = explainHiddenSender(rules, client, request)
    if (hidden) return hidden
    if (enterprise) return explainEnterprise(client.text, enterprise)
    if (isLocalClient) return explainLocal(client.text)
    return mayBeStale ? explainStale(client.text) : explainDenied(client.text)
  }
  return new Refusal('address-denied', explain, mayBeStale ? { topic: 'stale-addresses' } : {})
}

/** Anyone can send a long X-Forwarded-For, and no real request passes more proxies than this. */
const MAX_HOPS = 10

/** For a request that passed more proxies than are trusted, so that one of them was judged. */
function explainHiddenSender(
  rules: AccessRules,
  client: Address,
  { headers, peer }: Incoming,
): string | undefined {
  const forwarded = header(headers, 'x-forwarded-for').split(',').slice(-MAX_HOPS)
  // Nearest first, so that an address's index is the number of proxies behind it.
  const hops = [peer, ...forwarded.reverse()].map((text) => parsePeer(text?.trim()))
  const judged = hops.findIndex((hop) => hop?.text === client.text)
  // With no proxy trusted, the usual advice for a local one is the right one.
  if (judged <= 0 && isLocal(client.value)) return undefined
  const sender = hops.findIndex((hop, at) => at > judged && hop && wouldPass(rules, hop))
  if (sender < 0) return undefined
  return (
    `\`access\` does not allow ${client.text}, but ${hops[sender]?.text}, further left in ` +
    `X-Forwarded-For, would pass. If ${client.text} is a proxy or CDN of yours, add its addresses to ` +
    `\`trustProxy\` (or Express's \`trust proxy\`), or set that to ${sender} if every request ` +
    'passes that many proxies. If it is not, the header is forged'
  )
}

function wouldPass(rules: AccessRules, address: Address): boolean {
  try {
    return rules.judge(address) === 'allowed'
  } catch {
    return false
  }
}

/** Describes the GitHub that is not github.com, if the headers name one. */
function findEnterprise(headers: Incoming['headers']): string | undefined {
  const tenant = header(headers, 'x-github-tenant')
  const host = header(headers, 'x-github-enterprise-host')
  if (tenant) {
    return (
      `the ghe.com tenant ${quote(tenant)}, which has ranges of its own. Allow those under \`hooks\` ` +
      'at https://api.SUBDOMAIN.ghe.com/meta'
    )
  }
  return host && `the GitHub Enterprise Server ${quote(host)}. Allow that server's own addresses`
}

function explainEnterprise(ip: string, enterprise: string): string {
  return (
    `\`access\` does not allow ${ip}. It has the headers of ${enterprise}, as in ` +
    `[{ allow: '${ip}' }]. If that address is your proxy, set \`trustProxy\``
  )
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
