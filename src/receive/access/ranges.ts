import { parseAddress } from './address.js'
import { GITHUB_RANGES } from './github-ranges.js'

/** Both ends are included. */
export interface Range {
  readonly first: bigint
  readonly last: bigint
}

export const NAMED_RANGES: Readonly<Record<'all' | 'github' | 'loopback' | 'private', string[]>> = {
  all: ['::/0'],
  // GitHub no longer lists the first one. Plack::App::GitHub::WebHook documents it.
  github: ['204.232.175.64/27', ...GITHUB_RANGES],
  loopback: ['127.0.0.0/8', '::1'],
  private: ['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', 'fc00::/7'],
}

function parseCidr(base: string, prefix: string): Range | undefined {
  const address = parseAddress(base)
  const width = base.includes(':') ? 128 : 32
  if (!address || !/^(0|[1-9]\d{0,2})$/.test(prefix) || Number(prefix) > width) return undefined
  // `::ffff:10.0.0.0/8` is a mistake for /104, and as written would cover all of IPv4.
  if (width === 128 && address.text.includes('.') && Number(prefix) < 96) return undefined
  const hostBits = (1n << BigInt(width - Number(prefix))) - 1n
  return { first: address.value & ~hostBits, last: address.value | hostBits }
}

function parseSpan(from: string, to: string): Range | undefined {
  const first = parseAddress(from.trim())
  const last = parseAddress(to.trim())
  if (!first || !last || first.value > last.value) return undefined
  if (first.text.includes('.') !== last.text.includes('.')) return undefined
  return { first: first.value, last: last.value }
}

/** Parses an address, a CIDR or `first - last`. */
export function parseRange(text: string): Range | undefined {
  const [, left = '', mark, right = ''] = /^([^/-]*)(?:([/-])([^/-]*))?$/.exec(text.trim()) ?? []
  return mark === '/' ? parseCidr(left, right) : parseSpan(left, mark ? right : left)
}

/** The same, or the name of a set of ranges. */
export function parseRanges(text: string): Range[] | undefined {
  const members = Object.hasOwn(NAMED_RANGES, text) ? NAMED_RANGES[text as 'all'] : [text]
  const ranges = members.map(parseRange)
  return ranges.every((range) => range !== undefined) ? ranges : undefined
}

export function inRange(value: bigint, { first, last }: Range): boolean {
  return first <= value && value <= last
}

/** Returns a test for whether an address is in any of these ranges, or named sets of ranges. */
export function anyOf(texts: readonly string[]): (value: bigint) => boolean {
  const ranges = texts.flatMap((text) => parseRanges(text) ?? [])
  return (value) => ranges.some((range) => inRange(value, range))
}
