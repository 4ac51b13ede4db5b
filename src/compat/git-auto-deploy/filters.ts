// payload-filter and header-filter. Unlike `when`, they compare lists and objects whole.
import { createHash } from 'node:crypto'
import { isDeepStrictEqual } from 'node:util'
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

/** Each once, sorted, so that equal configs give equal lists. */
export function filtersOf(repository: RepositoryConfig): Filter[] {
  const onPayload = (repository['payload-filter'] ?? repository.filters ?? [])
    .flatMap((group) => Object.entries(modernized(group)))
    .filter(([, expected]) => expected != null)
    .map(([name, expected]): Filter => ({ on: 'payload', name: name.trim(), expected }))
  const onHeaders = Object.entries(repository['header-filter'] ?? {}).map(
    ([name, expected]): Filter => ({ on: 'header', name: name.trim().toLowerCase(), expected }),
  )
  const byText = new Map([...onPayload, ...onHeaders].map((one) => [JSON.stringify(one), one]))
  return [...byText].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, filter]) => filter)
}

/** The first filters were for pull requests only, and their `ref` is the base branch. */
function modernized(group: Record<string, unknown>): Record<string, unknown> {
  const { kind, type, ref, ...rest } = group
  if (kind !== 'pull-request-handler' && type !== 'pull-request-filter') return group
  return { ...rest, pull_request: true, ...(ref != null && { 'pull_request.base.ref': ref }) }
}

/** A name that is asked to have two values, by someone who took the list for alternatives. */
export function contradictionIn(filters: readonly Filter[]): Filter | undefined {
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
    ? sameDigest(digestOf(expected), digestOf(value))
    : isDeepStrictEqual(value, expected)
}

const digestOf = (text: string): string =>
  createHash('sha256').update(text, 'utf16le').digest('hex')

/** A filter is the only way to check a sender that the original knows no secret of. */
export function holdsSecret({ name, expected }: Filter): boolean {
  return expected !== true && /token|secret|password|authorization|api.?key/i.test(name)
}

export function describeFilter(filter: Filter): string {
  const { on, name, expected } = filter
  const value = expected === true ? 'set' : holdsSecret(filter) ? '***' : JSON.stringify(expected)
  return `${on} ${name} is ${value}`
}
