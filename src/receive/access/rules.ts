// Compiles the `access` option.
import { invalidOption, isRecord } from '../../option-error.js'
import { requireSync } from '../../user-function.js'
import type { Address } from './address.js'
import { cached } from './cache.js'
import { inRange, parseRanges } from './ranges.js'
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

export interface AccessRules {
  /** `'unlisted'` is a denial by no rule, or by `deny: 'all'`. It throws if a user's function does. */
  judge(address: Address): 'allowed' | 'denied' | 'unlisted'
  /** Whether a rule allows the built-in list of GitHub's addresses, which can go stale. */
  readonly allowsGitHub: boolean
}

type Predicate = (ip: string) => unknown

interface Rule {
  readonly allow: boolean
  readonly written: unknown
  readonly test: readonly Range[] | Predicate
}

/** Returns `undefined` when the rules let everyone in, so that the address need not be known. */
export function compileAccess(access: unknown): AccessRules | undefined {
  const listed = access === 'all' ? [] : listRules(access)
  const rules = listed.flatMap(compileRule)
  if (listed.length === 0 || (listed[0] as AccessRule).allow === 'all') return undefined
  const hasAllow = listed.some((rule) => 'allow' in (rule as AccessRule))

  // A function may answer differently each time, so only the ranges' part is cached.
  const candidates = cached(
    ({ text }: Address) => text,
    ({ value }) =>
      rules.filter(
        ({ test }) => typeof test === 'function' || test.some((one) => inRange(value, one)),
      ),
  )
  return {
    allowsGitHub: rules.some(({ allow, written }) => allow && written === 'github'),
    judge(address) {
      for (const { allow, written, test } of candidates(address)) {
        if (typeof test === 'function' && !requireSync(test(address.text))) continue
        if (allow) return 'allowed'
        return written === 'all' ? 'unlisted' : 'denied'
      }
      return hasAllow ? 'unlisted' : 'allowed'
    },
  }
}

function listRules(access: unknown): unknown[] {
  if (access === 'github' || typeof access === 'function') return [{ allow: access }]
  if (Array.isArray(access)) return Array.from(access as unknown[])
  throw invalidOption('access', "'github', 'all' or a list such as [{ allow: 'loopback' }]", access)
}

function compileRule(rule: unknown, index: number): Rule[] {
  const [entry, another] = isRecord(rule) ? Object.entries(rule) : []
  if (!entry || another || (entry[0] !== 'allow' && entry[0] !== 'deny')) {
    throw invalidOption(`access[${index}]`, 'either { allow: … } or { deny: … }', rule)
  }
  const allow = entry[0] === 'allow'
  return [entry[1]].flat(Infinity).map((written) => {
    if (typeof written === 'function') return { allow, written, test: written as Predicate }
    const ranges = typeof written === 'string' ? parseRanges(written) : undefined
    if (ranges) return { allow, written, test: ranges }
    throw invalidOption(
      `access[${index}].${entry[0]}`,
      "'all', 'github', 'loopback', 'private', a function, or an address, CIDR or 'first - last' " +
        'written in full, such as 10.0.0.0/8 (no host names, no short or octal IPv4)',
      written,
    )
  })
}
