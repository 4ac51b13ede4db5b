import { anyOf, parseRange } from '../receive/access/ranges.js'
import type { Range } from '../receive/access/ranges.js'
import { callApi } from './api.js'
import type { Connection } from './connection.js'
import { badReply } from './error.js'
import { fieldsOf } from './replies.js'

const IPV4 = parseRange('0.0.0.0/0') as Range

export interface AddressList {
  readonly texts: readonly string[]
  readonly holds: (value: bigint) => boolean
}

export function addressList(texts: readonly string[]): AddressList {
  return { texts: Object.freeze([...texts]), holds: anyOf(texts) }
}

/** A range wider than an IPv4 /8 or an IPv6 /16 is no company's own, and would let anyone in. */
function isPlausible(text: unknown): text is string {
  const range = typeof text === 'string' ? parseRange(text) : undefined
  if (!range) return false
  const touchesIpv4 = range.first <= IPV4.last && range.last >= IPV4.first
  return range.last - range.first < 2n ** (touchesIpv4 ? 24n : 112n)
}

/** The addresses that GitHub sends webhooks from. One bad entry spoils the whole list. */
export async function fetchHookAddresses(connection: Connection): Promise<AddressList> {
  const { data } = await callApi(connection, { method: 'GET', url: `${connection.baseUrl}/meta` })
  const { hooks } = fieldsOf(data)
  if (!Array.isArray(hooks) || hooks.length === 0) throw badReply('lists no `hooks` addresses')
  if (hooks.every(isPlausible)) return addressList(hooks)
  throw badReply('has a `hooks` entry that is not an address range, or is far too wide')
}
