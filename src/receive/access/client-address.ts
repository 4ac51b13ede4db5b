import type { IncomingMessage } from 'node:http'
import proxyaddr from 'proxy-addr'
import type { AppLog } from '../../log/log.js'
import { describeThrown } from '../../log/text.js'
import { invalidOption } from '../../option-error.js'
import { header } from '../../providers/provider.js'
import { isThenable } from '../../thenable.js'
import { callUserFunction } from '../../user-function.js'
import { parseAddress, parsePeer } from './address.js'
import type { Address } from './address.js'
import type { Incoming } from '../incoming.js'

/**
 * As Express's `trust proxy`: a number of hops, addresses and ranges, or a test of each hop.
 * @inline
 */
export type TrustProxy =
  boolean | number | string | readonly string[] | ((ip: string, hop: number) => boolean)

/** Finds a request's client address, looking through the proxies that are trusted. */
export type FindClientAddress = (request: Incoming) => Address | undefined

type Trust = (ip: string, hop: number) => boolean

const oneHop: Trust = (_ip, hop) => hop < 1

function everyHopWarning(setting: string): string {
  return (
    `${setting} trusts every proxy, which would let a client name its own address, so it counts ` +
    "as one hop. Set it to the number of proxies, or to their addresses, such as 'loopback'."
  )
}

export function compileTrustProxy(trustProxy: unknown, log: AppLog): FindClientAddress {
  if (trustProxy === false || trustProxy === 0) return (request) => parsePeer(request.peer)
  if (trustProxy !== undefined) {
    const trust = compileTrust(trustProxy, log)
    return (request) => throughProxies(request, trust)
  }
  let warned = false
  return (request) => {
    if (!request.hostTrustsEveryHop) return parsePeer(request.hostIp ?? request.peer)
    if (!warned) log.notice(everyHopWarning("Express's `trust proxy`"))
    warned = true
    return throughProxies(request, oneHop)
  }
}

function throughProxies({ headers, peer }: Incoming, trust: Trust): Address | undefined {
  const request = {
    headers: { 'x-forwarded-for': header(headers, 'x-forwarded-for') },
    socket: { remoteAddress: peer ?? '' },
  } as unknown as IncomingMessage
  // Some gateways add a port, with which proxy-addr would not know the address.
  return parsePeer(proxyaddr(request, (ip, hop) => trust(parsePeer(ip)?.text ?? '', hop)))
}

function compileTrust(value: unknown, log: AppLog): Trust {
  if (value === true || value === Infinity) {
    log.notice(everyHopWarning(`\`trustProxy: ${String(value)}\``))
    return oneHop
  }
  if (typeof value === 'function') {
    const logRejection = (err: unknown): void =>
      log.error(`\`trustProxy\` failed, and must not be async: ${describeThrown(err)}`, { err })
    return (ip, hop) =>
      callUserFunction('trustProxy', () => {
        const trusted: unknown = (value as Trust)(ip, hop)
        // A promise is not `true`, so the hop is not trusted.
        if (isThenable(trusted)) Promise.resolve(trusted).catch(logRejection)
        return trusted === true
      })
  }
  if (typeof value === 'number' && Number.isInteger(value) && value > 0) {
    return (_ip, hop) => hop < value
  }
  const list: unknown[] = typeof value === 'string' ? value.split(',') : [value].flat()
  return proxyaddr.compile(list.map(checkProxy))
}

function checkProxy(member: unknown): string {
  const text = typeof member === 'string' ? member.trim() : ''
  if (['loopback', 'linklocal', 'uniquelocal'].includes(text)) return text
  try {
    // proxy-addr alone would take `10/8` or `1` for an address.
    proxyaddr.compile(text)
    if (parseAddress(text.replace(/\/.*/, ''))) return text
  } catch {
    // Reported below, with the option's name.
  }
  throw invalidOption(
    'trustProxy',
    "a number of hops, a function, or addresses and CIDRs, 'loopback', 'linklocal' or 'uniquelocal'",
    member,
  )
}
