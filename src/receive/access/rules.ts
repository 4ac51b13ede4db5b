import { messageOf } from '../../log/text.js'
import { isThenable } from '../../thenable.js'
import { invalidOption, isRecord } from '../../option-error.js'
import type { Address } from './address.js'
import { Refusal } from '../outcome.js'
import { anyOf, parseRanges, rangeTable } from './ranges.js'
import type { Range } from './ranges.js'

/**
 * `'all'`, `'github'`, `'loopback'`, `'private'`, an address, a CIDR, `'first - last'`, a
 * synchronous test of the address, or a list of these.
 */
export type Addresses =
  | 'all'
  | 'github'
  | 'loopback'
  | 'private'
  | (string & Record<never, never>)
  | ((ip: string) => boolean)
  | readonly Addresses[]

export type AccessRule = { allow: Addresses; deny?: never } | { deny: Addresses; allow?: never }

/** A rule list, where the first match decides. A lone test of the address allows what it passes. */
export type Access = 'github' | 'all' | readonly AccessRule[] | ((ip: string) => boolean)

/** Gives nothing for an address that may pass. */
export type AccessCheck = (address: Address) => Refusal | undefined

type Predicate = (ip: string) => unknown
type Match = readonly [Range | Predicate, allow: boolean]
type Stage = (address: Address) => boolean | undefined

/** Gives nothing when the rules let everyone in, so that the address need not be known. */
export function compileAccess(access: unknown): AccessCheck | undefined {
  const rules = access === 'all' ? [] : rulesOf(access)
  const matches = rules.flatMap(matchesOf)
  if (rules.length === 0 || (rules[0] as AccessRule).allow === 'all') return undefined
  const stages = stagesOf(matches)
  const otherwise = !rules.some((rule) => 'allow' in (rule as AccessRule))
  return (address) => {
    let allowed: boolean | undefined
    try {
      for (const stage of stages) if ((allowed = stage(address)) !== undefined) break
    } catch (error) {
      const explain = (): string => `a function in \`access\` failed: ${messageOf(error)}`
      return new Refusal('address-denied', explain, { error })
    }
    return (allowed ?? otherwise) ? undefined : new Refusal('address-denied', () => denial(address))
  }
}

function rulesOf(access: unknown): unknown[] {
  if (access === 'github' || typeof access === 'function') return [{ allow: access }]
  if (Array.isArray(access)) return Array.from(access as unknown[])
  throw invalidOption('access', "'github', 'all' or a list such as [{ allow: 'loopback' }]", access)
}

function matchesOf(rule: unknown, index: number): Match[] {
  const [entry, another] = isRecord(rule) ? Object.entries(rule) : []
  if (!entry || another || (entry[0] !== 'allow' && entry[0] !== 'deny')) {
    throw invalidOption(`access[${index}]`, 'either { allow: … } or { deny: … }', rule)
  }
  const allow = entry[0] === 'allow'
  return [entry[1]].flat(Infinity).flatMap((member): Match[] => {
    if (typeof member === 'function') return [[member as Predicate, allow]]
    const ranges = typeof member === 'string' ? parseRanges(member) : undefined
    if (ranges) return ranges.map((range) => [range, allow])
    throw invalidOption(
      `access[${index}].${entry[0]}`,
      "'all', 'github', 'loopback', 'private', a function, or an address, CIDR or 'first - last' " +
        'written in full, such as 10.0.0.0/8 (no host names, no short or octal IPv4)',
      member,
    )
  })
}

/** Each run of ranges between two predicates becomes one table. */
function stagesOf(matches: Match[]): Stage[] {
  const stages: Stage[] = []
  let run: [Range, boolean][] = []
  const endRun = (): void => {
    if (run.length === 0) return
    const table = rangeTable(run)
    stages.push((address) => table(address.value))
    run = []
  }
  for (const [match, allow] of matches) {
    if (typeof match === 'function') {
      endRun()
      stages.push((address) => (holds(match, address.text) ? allow : undefined))
    } else run.push([match, allow])
  }
  endRun()
  return stages
}

function holds(predicate: Predicate, ip: string): boolean {
  const result = predicate(ip)
  if (!isThenable(result)) return Boolean(result)
  result.then(undefined, () => undefined)
  throw new TypeError('it returned a promise, but must answer at once')
}

function denial({ text, value }: Address): string {
  return anyOf(['loopback', 'private'])(value)
    ? `${text} is a local address that \`access\` does not allow. Behind a proxy or tunnel, set ` +
        "`trustProxy` (such as 'loopback') so that the real sender is judged. To test locally, " +
        "set `access` to [{ allow: 'github' }, { allow: 'loopback' }]"
    : `\`access\` does not allow ${text}. If that is your sender, add a rule for it; if it is ` +
        'your proxy, set `trustProxy`'
}
