// Warns of chains that are valid, but cannot do what their author must have meant.
import { isDeepStrictEqual } from 'node:util'
import type { WhenSetting } from './hook-schema.js'
import { openAll } from './list-hooks.js'
import type { Listed } from './list-hooks.js'
import type { Scope } from './scope.js'

export function warnOfMistakes(scope: Scope, chain: readonly Listed[]): void {
  for (const hook of openAll(chain)) if (hook.name === 'When') warnOfDeadConditions(scope, hook)
  warnOfBlockedHooks(scope, chain)
}

const CHANGED_FILES = /^(commits|head_commit)\b.*\b(added|modified|removed)$/
const WILDCARD = /(^|\.)\*+(\.|$)|\[\*?\]/
const BRACKETS = /\[\d+\]/
/** A field of a commit, with no index to say of which. */
const NO_INDEX = /^commits\.(?!\d+(\.|$)|length$)/

function warnOfDeadConditions({ report, locate }: Scope, { options, at }: Listed): void {
  for (const [path, expected] of Object.entries((options as WhenSetting).payload ?? {})) {
    const why = whyNeverMatches(path, [expected].flat())
    if (why === undefined) continue
    const advice = CHANGED_FILES.test(path)
      ? 'To filter by changed files, use `paths`, in `When`, `Deploy` or `Release`.'
      : 'Name one item by its number, as in commits.0.id.'
    report.warn(locate([...at, 'payload', path]), `This never matches, since ${why}. ${advice}`)
  }
}

function whyNeverMatches(path: string, expected: readonly unknown[]): string | undefined {
  if (WILDCARD.test(path)) return 'a dot path has no wildcards'
  if (BRACKETS.test(path)) return 'a dot path has no brackets'
  if (NO_INDEX.test(path)) return '`commits` is a list'
  // `true` matches any value, a list included.
  if (CHANGED_FILES.test(path) && !expected.includes(true)) return 'that field is a list'
  return undefined
}

const GIT_HOOKS = ['Deploy', 'Release']

/** A git hook's options, and those of the `When` hooks between it and the git hook before it. */
interface Filters {
  readonly hook: Listed
  readonly own: Record<string, unknown>
  readonly when: Record<string, unknown>
}

/** A hook that declines ends its chain, so a later one gets only what the earlier one takes. */
function warnOfBlockedHooks(scope: Scope, chain: readonly Listed[], before?: Filters): void {
  let earlier = before
  let when = {}
  for (const hook of chain) {
    for (const inner of Object.values(hook.handlers ?? {}))
      warnOfBlockedHooks(scope, inner, earlier)
    if (hook.name === 'When') when = { ...when, ...(hook.options as object) }
    if (!GIT_HOOKS.includes(hook.name)) continue
    const later = { hook, own: hook.options as Filters['own'], when }
    const key = earlier && findConflict(earlier, later)
    if (earlier && key) {
      scope.report.warn(
        scope.locate(hook.at),
        `It does not run when the ${earlier.hook.name} before it declines or is not reached, and ` +
          `the two differ in \`${key}\`. To run them apart, give each a name under \`All\`.`,
      )
    }
    earlier = later
    when = {}
  }
}

/** The key by which the earlier hook may be kept from a push that the later one is meant for. */
function findConflict(earlier: Filters, later: Filters): string | undefined {
  const read = ({ own, when }: Filters, key: string): unknown[] =>
    [own[key] ?? when[key] ?? []].flat()
  const has = (filters: Filters, key: string): boolean => read(filters, key).length > 0
  const differs = (key: string): boolean =>
    has(earlier, key) && has(later, key) && !isDeepStrictEqual(read(earlier, key), read(later, key))
  // A hook's own `paths` and `tag` are meant for it alone, and a `When` for all that follows it.
  if (earlier.own.paths && !has(later, 'paths')) return 'paths'
  if (Boolean(earlier.own.tag) !== Boolean(later.own.tag)) return 'tag'
  return ['paths', 'branch', 'tag', 'repository', 'url'].find(differs)
}
