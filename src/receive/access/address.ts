import ipaddr from 'ipaddr.js'
import { cached } from './cache.js'

export interface Address {
  /** The canonical spelling: dotted for IPv4, RFC 5952 for IPv6. */
  readonly text: string
  /** IPv4 is mapped to `::ffff:0:0/96`, so an address has one value however it is written. */
  readonly value: bigint
}

const MAX_LENGTH = 45

/** ipaddr.js also takes zones, and octal, hex and short IPv4, which `access` must refuse. */
function parseStrictly(text: string): ipaddr.IPv6 | undefined {
  const [, head = '', ipv4] = /^([\da-f:]*:)?(\d+\.[\d.]+)$/i.exec(text) ?? []
  if (ipv4 === undefined) {
    return /^[\da-f:]+$/i.test(text) && ipaddr.IPv6.isValid(text)
      ? ipaddr.IPv6.parse(text)
      : undefined
  }
  if (!ipaddr.IPv4.isValidFourPartDecimal(ipv4)) return undefined
  const mapped = ipaddr.IPv4.parse(ipv4).toIPv4MappedAddress()
  if (head === '') return mapped
  // Rewritten in hex, since some versions of ipaddr.js take `::1.2.3.4` for `::ffff:1.2.3.4`.
  const groups = mapped.parts.slice(6).map((part) => part.toString(16))
  return parseStrictly(head + groups.join(':'))
}

/** Parses exactly an address: no host name, port or zone, and no short or octal IPv4. */
export function parseAddress(text: string): Address | undefined {
  const address = text.length > MAX_LENGTH ? undefined : parseStrictly(text)
  if (!address) return undefined
  return {
    text: address.isIPv4MappedAddress()
      ? address.toIPv4Address().toString()
      : address.toRFC5952String(),
    value: address.parts.reduce((sum, part) => (sum << 16n) | BigInt(part), 0n),
  }
}

const WITH_PORT = /^\[([^\]]+)\](?::\d{1,5})?$|^([\d.]+):\d{1,5}$/
const ZONE = /(?<=:[\da-f]*)%[\w.-]+$/i

const parseWithPort = cached(String, (text: string) => {
  const [, ipv6, ipv4] = WITH_PORT.exec(text) ?? []
  return parseAddress(ipv4 ?? (ipv6 ?? text).replace(ZONE, ''))
})

/** Parses an address as sockets and proxies write it, perhaps with a port or a zone. */
export function parsePeer(text: unknown): Address | undefined {
  return typeof text === 'string' ? parseWithPort(text) : undefined
}
