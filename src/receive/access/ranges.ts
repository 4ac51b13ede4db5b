import { parseAddress } from './address.js'

/** Both ends are included. */
export interface Range {
  readonly first: bigint
  readonly last: bigint
}

/** What GitHub publishes as `hooks` at its meta endpoint. */
const GITHUB_HOOK_RANGES = [
  '192.30.252.0/22',
  '185.199.108.0/22',
  '140.82.112.0/20',
  '143.55.64.0/20',
  '2a0a:a440::/29',
  '2606:50c0::/32',
]

export const NAMED_RANGES: Readonly<Record<'all' | 'github' | 'loopback' | 'private', string[]>> = {
  all: ['::/0'],
  // GitHub no longer lists the first one. Plack::App::GitHub::WebHook documents it.
  github: ['204.232.175.64/27', ...GITHUB_HOOK_RANGES],
  loopback: ['127.0.0.0/8', '::1'],
  private: ['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', 'fc00::/7'],
}

function parseCidr(base: string, prefix: string): Range | undefined {
  const address = parseAddress(base)
  const width = base.includes(':') ? 128 : 32
  if (!address || !/^(0|[1-9]\d{0,2})$/.test(prefix) || Number(prefix) > width) return undefined
  // `::ffff:10.0.0.0/8` is a slip for /104, and as written would cover all of IPv4.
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

/** Reads an address, a CIDR or `first - last`. */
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

/**
 * Finds the verdict of the first range that holds an address. The ranges are cut once into pieces
 * that do not overlap, so a look-up is a binary search however many rules there are.
 */
export function rangeTable<Verdict>(
  rules: readonly (readonly [Range, Verdict])[],
): (value: bigint) => Verdict | undefined {
  const edges = new Set([0n, ...rules.flatMap(([range]) => [range.first, range.last + 1n])])
  const starts = [...edges].sort((a, b) => (a < b ? -1 : 1))
  const pieceOf = (value: bigint): number => {
    let low = 0
    let high = starts.length - 1
    while (low < high) {
      const middle = (low + high + 1) >> 1
      if ((starts[middle] as bigint) <= value) low = middle
      else high = middle - 1
    }
    return low
  }
  const verdicts = starts.map((): Verdict | undefined => undefined)
  for (const [range, verdict] of rules.toReversed()) {
    verdicts.fill(verdict, pieceOf(range.first), pieceOf(range.last) + 1)
  }
  return (value) => verdicts[pieceOf(value)]
}

/** A test for whether an address is in any of these ranges, or sets of ranges by name. */
export function anyOf(texts: readonly string[]): (value: bigint) => boolean {
  const ranges = texts.flatMap((text) => parseRanges(text) ?? [])
  const table = rangeTable(ranges.map((range) => [range, true]))
  return (value) => table(value) === true
}
