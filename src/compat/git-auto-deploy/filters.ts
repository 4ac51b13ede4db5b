// payload-filter and header-filter. Unlike `when`, they compare lists and objects whole.
import { createHash } from 'node:crypto'
import { isDeepStrictEqual } from 'node:util'
import { isPublicName, isSecretName } from '../../log/secret-names.js'
import { sameDigest } from '../../providers/hmac.js'
import { header } from '../../providers/provider.js'
import type { DeliveryHeaders } from '../../providers/provider.js'
import type { RepositoryConfig } from './schema.js'

/** A delivery must pass every one. */
export interface Filter {
  readonly on: 'payload' | 'header'
  /** A path with dots, or a header's name in lower case. */
  readonly name: string
  /** `true` asks only that there is a value. */
  readonly expected: unknown
}

/** Returns them sorted and without duplicates, so that equal configs give equal lists. */
export function readFilters(repository: RepositoryConfig): Filter[] {
  const onPayload = (repository['payload-filter'] ?? repository.filters ?? [])
    .flatMap((group) => Object.entries(upgradeOldFilter(group)))
    .filter(([, expected]) => expected != null)
    .map(([name, expected]): Filter => ({ on: 'payload', name: name.trim(), expected }))
  const onHeaders = Object.entries(repository['header-filter'] ?? {}).map(
    ([name, expected]): Filter => ({ on: 'header', name: name.trim().toLowerCase(), expected }),
  )
  const byText = new Map([...onPayload, ...onHeaders].map((one) => [JSON.stringify(one), one]))
  return [...byText].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, filter]) => filter)
}

/** The oldest filters were for pull requests only, and their `ref` is the base branch. */
function upgradeOldFilter(group: Record<string, unknown>): Record<string, unknown> {
  const { kind, type, ref, ...rest } = group
  if (kind !== 'pull-request-handler' && type !== 'pull-request-filter') return group
  return { ...rest, pull_request: true, ...(ref != null && { 'pull_request.base.ref': ref }) }
}

/** Finds a name that must have two values at once, as when the list is taken for alternatives. */
export function findContradiction(filters: readonly Filter[]): Filter | undefined {
  const exact = filters.filter(({ expected }) => expected !== true)
  return exact.find(({ on, name }, at) => exact[at + 1]?.name === name && exact[at + 1]?.on === on)
}

function valueAt(payload: object, path: string): unknown {
  let value: unknown = payload
  const keys = path.split('.')
  for (const [at, key] of keys.entries()) {
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, key)) return undefined
    value = (value as Record<string, unknown>)[key]
    // Bitbucket lists the refs of a push, and the original looks at the first.
    if (key === 'changes' && Array.isArray(value) && !/^\d+$/.test(keys[at + 1] ?? '')) {
      value = value[0]
    }
  }
  return value
}

export function passes(
  { on, name, expected }: Filter,
  payload: object,
  headers: DeliveryHeaders,
): boolean {
  const sent = Object.hasOwn(headers, name) ? header(headers, name) : undefined
  const value = on === 'header' ? sent : valueAt(payload, name)
  // The original lets `"pull_request.merged": true` pass for a request that was not merged.
  if (expected === true) return value != null && value !== false
  // Text may be a secret, so the time taken must not tell how much of it was right.
  return typeof expected === 'string' && typeof value === 'string'
    ? sameDigest(sha256(expected), sha256(value))
    : isDeepStrictEqual(value, expected)
}

const sha256 = (text: string): string => createHash('sha256').update(text, 'utf16le').digest('hex')

/** A filter is the only way to check a sender whose signature the original does not know. */
export function holdsSecret({ name, expected }: Filter): boolean {
  if (typeof expected !== 'string' && typeof expected !== 'number') return false
  return isSecretName(name) || /token|secret|password|api.?key/i.test(name)
}

/** Any header may carry a token, so its value is shown only where its name says otherwise. */
export function describeFilter(filter: Filter): string {
  const { on, name, expected } = filter
  if (expected === true) return `${on} ${name} is set`
  const hidden = holdsSecret(filter) || (on === 'header' && !isPublicName(name))
  const json = JSON.stringify(expected, (key, value: unknown) =>
    isSecretName(key) ? '***' : value,
  )
  return `${on} ${name} is ${hidden ? '***' : json}`
}
