import ipaddr from 'ipaddr.js'

/**
 * IPv4 lies in the IPv6 space at `::ffff:0:0/96`, as in node:net's BlockList, so that an address
 * has one value in whichever family it is written.
 */
export interface Address {
  /** The canonical spelling: dotted for IPv4, RFC 5952 for IPv6. */
  readonly text: string
  readonly value: bigint
}

const IPV4_BASE = 0xffff_0000_0000

const LONGEST_IPV6 = 45
const DOT = 0x2e
const ZERO = 0x30

/** By hand, since ipaddr.js also takes octal, hex and short forms, and microseconds over each. */
function parseIpv4(written: string): Address | undefined {
  const text = written.startsWith('::ffff:') ? written.slice(7) : written
  let value = 0
  let dots = 0
  let octet = -1
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at)
    if (code === DOT && octet >= 0) {
      value = value * 256 + octet
      octet = -1
      dots++
    } else if (code >= ZERO && code <= ZERO + 9 && octet !== 0) {
      octet = Math.max(octet, 0) * 10 + code - ZERO
      if (octet > 255) return undefined
    } else return undefined
  }
  if (dots !== 3 || octet < 0) return undefined
  return { text, value: BigInt(IPV4_BASE + value * 256 + octet) }
}

function parseIpv6(text: string): Address | undefined {
  const [, head, tail] = /^([\da-f:]*:)([\da-f]*|[\d.]+)$/i.exec(text) ?? []
  if (head === undefined || tail === undefined) return undefined
  let groups = tail
  if (tail.includes('.')) {
    // Rewritten here, since some versions of ipaddr.js take `::1.2.3.4` for `::ffff:1.2.3.4`.
    const hex = parseIpv4(tail)?.value.toString(16)
    if (!hex) return undefined
    groups = `${hex.slice(4, 8)}:${hex.slice(8)}`
  }
  if (!ipaddr.IPv6.isValid(head + groups)) return undefined
  const address = ipaddr.IPv6.parse(head + groups)
  if (address.isIPv4MappedAddress()) return parseIpv4(address.toIPv4Address().toString())
  const value = address.parts.reduce((sum, part) => (sum << 16n) | BigInt(part), 0n)
  return { text: address.toRFC5952String(), value }
}

/** Reads exactly an address: no host name, port or zone, and no short or octal IPv4. */
export function parseAddress(text: string): Address | undefined {
  return text.length > LONGEST_IPV6 ? undefined : (parseIpv4(text) ?? parseIpv6(text))
}

const WITH_PORT = /^\[([^\]]+)\](?::\d{1,5})?$|^([\d.]+):\d{1,5}$/

/** Reads an address as sockets and proxies write it, perhaps with a port or a zone. */
export function parsePeer(text: unknown): Address | undefined {
  if (typeof text !== 'string') return undefined
  const plain = parseAddress(text)
  if (plain) return plain
  const [, ipv6, ipv4] = WITH_PORT.exec(text) ?? []
  return parseAddress(ipv4 ?? (ipv6 ?? text).replace(/(?<=:[\da-f]*)%[\w.-]+$/i, ''))
}
