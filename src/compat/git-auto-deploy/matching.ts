// Finds the repositories that a delivery is for, and checks it against each one's secret.
import { Buffer } from 'node:buffer'
import type { Delivery } from '../../chain/delivery.js'
import { quote } from '../../log/text.js'
import { isLocalPath, sameRepository, splitLogin } from '../../hooks/repository-url.js'
import { textAt, valueAt } from '../../providers/fields.js'
import { Refusal } from '../../receive/outcome.js'
import { compileAlgorithms } from '../../receive/set-up/secret.js'
import { checkSignature, findSignature } from '../../receive/signature.js'
import { maskUrls } from '../../log/mask-urls.js'
import type { Repository } from './repositories.js'

const URL_KEYS = [
  'url',
  'clone_url',
  'git_url',
  'ssh_url',
  'http_url',
  'git_http_url',
  'git_ssh_url',
]
// The sender may be anyone, so the work that it can cause is bounded.
const MAX_NAMES = 32
const MAX_NAME_LENGTH = 1024

const ALGORITHMS = compileAlgorithms()

/** Returns the URLs and names of a delivery's repository. These are only ever compared, and never reach git. */
function findRepositoryNames({ provider, payload }: Delivery): string[] {
  const { urls = [], fullName = '' } = provider.repository?.(payload) ?? {}
  // The oldest GitLab CI sends the push that caused the build.
  const about = valueAt(payload, 'repository') ?? valueAt(payload, 'push_data', 'repository')
  // Bitbucket Server's plug-ins send no URL.
  const others = [...URL_KEYS, 'fullName', 'slug'].map((key) => textAt(about, key))
  return [...new Set([...urls.slice(0, MAX_NAMES), ...others, fullName])].filter(
    (name) => name !== '' && name.length <= MAX_NAME_LENGTH,
  )
}

function matchesName(
  { url, matchUrl }: Repository,
  names: readonly string[],
  provider: string,
): boolean {
  const wanted = matchUrl ?? url
  if (wanted === '') return false
  // A slug is in lower case, however the repository's name is written.
  return names.some((name) =>
    isLocalPath(wanted)
      ? name.toLowerCase() === wanted.toLowerCase()
      : sameRepository(wanted, name, provider),
  )
}

/** A repository's own secret decides, even if the delivery is signed with another's. */
async function checkSecret(
  { secret }: Repository,
  delivery: Delivery,
): Promise<Refusal | undefined> {
  if (secret === undefined) return undefined
  const { provider, url, headers, body } = delivery
  const signature = findSignature(provider, headers, ALGORITHMS)
  if (signature instanceof Refusal) return signature
  const request = { method: 'POST', url, headers, body }
  return checkSignature(provider, request, signature, [Buffer.from(secret)])
}

export interface Match<Entry> {
  readonly allowed: readonly Entry[]
  /** For the log: each repository that the delivery named, but had no valid signature for. */
  readonly denials: readonly string[]
}

export async function match<Entry extends Repository>(
  repositories: readonly Entry[],
  delivery: Delivery,
): Promise<Match<Entry> | Refusal> {
  const names = findRepositoryNames(delivery)
  const named = repositories.filter((repository) =>
    matchesName(repository, names, delivery.provider.name),
  )
  const allowed: Entry[] = []
  const refusals: Refusal[] = []
  for (const repository of named) {
    const refusal = await checkSecret(repository, delivery)
    const explain = (): string =>
      `for the secret-token of ${displayName(repository)}, ${refusal?.explain()}`
    if (refusal) refusals.push(new Refusal(refusal.reason, explain))
    else allowed.push(repository)
  }
  if (allowed.length > 0) return { allowed, denials: refusals.map((one) => one.explain()) }
  return refusals[0] ?? new Refusal('event-not-accepted', () => explainUnknown(names))
}

function explainUnknown(names: readonly string[]): string {
  if (names.length === 0) return 'it names no repository'
  const shown = names.slice(0, 8).map((name) => quote(maskUrls(name)))
  return `no repository matches it. Set a url or match-url to one of ${shown.join(', ')}`
}

export function displayName({ url }: Repository): string {
  return splitLogin(url).bare
}
