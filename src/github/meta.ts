import { anyOf, parseRange } from '../receive/access/ranges.js'
import type { Range } from '../receive/access/ranges.js'
import { callApi } from './api.js'
import type { ApiConnection } from './connection.js'
import { badReply } from './error.js'
import { asRecord } from './replies.js'

const IPV4 = parseRange('0.0.0.0/0') as Range

interface AddressList {
  readonly ranges: readonly string[]
  readonly includes: (value: bigint) => boolean
}

export function addressList(ranges: readonly string[]): AddressList {
  return { ranges: Object.freeze([...ranges]), includes: anyOf(ranges) }
}

/** A range wider than an IPv4 /8 or an IPv6 /16 cannot be one company's, and would let anyone in. */
function isPlausible(text: unknown): text is string {
  const range = typeof text === 'string' ? parseRange(text) : undefined
  if (!range) return false
  const touchesIpv4 = range.first <= IPV4.last && range.last >= IPV4.first
  return range.last - range.first < 2n ** (touchesIpv4 ? 24n : 112n)
}

/** Fetches the addresses that GitHub sends webhooks from. Throws if any entry is invalid. */
export async function fetchHookAddresses(connection: ApiConnection): Promise<AddressList> {
  const { data } = await callApi(connection, { method: 'GET', url: `${connection.baseUrl}/meta` })
  const { hooks } = asRecord(data)
  if (!Array.isArray(hooks) || hooks.length === 0) throw badReply('lists no `hooks` addresses')
  if (hooks.every(isPlausible)) return addressList(hooks)
  throw badReply('has a `hooks` entry that is not an address range, or is far too wide')
}
