import type { HookContext } from '../chain/context.js'
import type { HookFunction, Step } from '../chain/hook.js'
import type { WhenOptions } from '../chain/hook-options/when.js'
import { withRun } from '../chain/run.js'
import type { Log } from '../log/log.js'
import { quote } from '../log/text.js'
import { OptionError, checkKeys, invalidOption, isRecord, describeType } from '../option-error.js'
import type { Push } from '../providers/provider.js'
import { pushedCommit } from '../providers/pushed-commit.js'
import { chooseRef, describePushes } from './chosen-ref.js'
import { valueAtPath } from './dot-path.js'
import { compileGlob, compilePaths, compilePatterns } from './glob.js'
import type { Matcher } from './glob.js'
import { readPushedFiles } from './pushed-files.js'
import { compileRepository } from './repository-url.js'

/** Returns why a delivery fails the condition, or `undefined` if it passes. */
type Condition = (
  payload: object,
  context: HookContext,
  event: string,
  log: Log,
) => string | undefined

const OPTIONS = ['branch', 'tag', 'deleted', 'paths', 'repository', 'payload', 'headers']

/**
 * A hook that lets a delivery go on only if every condition holds, and else logs the one that failed.
 *
 * @example
 * ```ts
 * hook: [when({ repository: 'octo-org/site', branch: 'main' }), run({ command: ['make'] })]
 * ```
 */
export function when(options: WhenOptions): HookFunction {
  checkKeys('when', options, OPTIONS)
  const matchesRef = compileRef(options)
  const needsRef =
    'branch' in options || 'tag' in options || 'paths' in options || options.deleted === true
  const { branch, tag, paths, deleted } = options
  const wantedRef = JSON.stringify({ branch, tag, paths, deleted: deleted ?? false })
  const conditions: Condition[] = [
    ...repositoryCondition(options),
    (_payload, { pushes }, event) => {
      // On Gitea a `delete` event counts as a push, but only for a filter that asks about refs.
      const isPush = pushes.length > 0 && (event !== 'delete' || needsRef || deleted !== undefined)
      if (isPush ? pushes.some(matchesRef) : !needsRef) return undefined
      return `it ${describePushes(pushes)}, which does not match ${wantedRef}`
    },
    ...fieldConditions(options, 'payload'),
    ...fieldConditions(options, 'headers'),
    // Last, since it may log that it passes.
    ...pathsCondition(options),
  ]
  const step: Step = (payload, event, _delivery, log, given) => {
    const context = withRun(given)
    for (const condition of conditions) {
      const failure = condition(payload, context, event, log)
      if (failure === undefined) continue
      log.info(`\`when\` declines the delivery: ${failure}.`)
      return false
    }
    const push = needsRef ? context.pushes.find(matchesRef) : undefined
    if (push)
      chooseRef(context, { ref: push.ref, sha: pushedCommit(payload, push.ref, push.after) })
    return true
  }
  return step
}

// A key that is present is checked even when undefined: an unset variable must not match everything.
function compileRef(options: WhenOptions): Matcher<Push> {
  const { deleted = false } = options
  if (typeof deleted !== 'boolean') throw invalidOption('when.deleted', 'true or false', deleted)
  const kinds = (['branch', 'tag'] as const)
    .filter((kind) => kind in options)
    .map((kind) => ({ kind, matches: compileNames(`when.${kind}`, options[kind]) }))
  return (push) =>
    push.deleted === deleted &&
    (kinds.length === 0 ||
      kinds.some(({ kind, matches }) => kind === push.kind && matches(push.name)))
}

/** Matches the short names of branches or tags. */
export function compileNames(option: string, patterns: unknown): Matcher {
  return compilePatterns(option, patterns, (glob) => {
    if (!/^refs\/(heads|tags)\//.test(glob)) return compileGlob(glob)
    throw invalidOption(option, 'a name without refs/heads/ or refs/tags/', glob)
  })
}

function repositoryCondition(options: WhenOptions): Condition[] {
  if (!('repository' in options)) return []
  const matches = compilePatterns('when.repository', options.repository, compileRepository)
  return [
    (_payload, { repository, provider }) => {
      if (repository.fullName === '' && repository.urls.length === 0) {
        return 'it names no repository'
      }
      if (matches({ ...repository, provider })) return undefined
      return `it is about ${quote(repository.fullName)}, which does not match \`repository\``
    },
  ]
}

function pathsCondition(options: WhenOptions): Condition[] {
  if (!('paths' in options)) return []
  const matches = compilePaths('when.paths', options.paths)
  return [
    (payload, context, _event, log) => {
      const pushed = readPushedFiles(payload, context)
      if ('files' in pushed) {
        return pushed.files.some(matches) ? undefined : 'no file that it changes matches `paths`'
      }
      // A missed deploy is worse than a spare one.
      log.info(`\`when\` cannot check \`paths\`, since ${pushed.unknown}. It lets the push pass.`)
      return undefined
    },
  ]
}

function fieldConditions(options: WhenOptions, option: 'payload' | 'headers'): Condition[] {
  if (!(option in options)) return []
  const fields = options[option]
  if (!isRecord(fields)) {
    throw invalidOption(`when.${option}`, 'an object of names and their values', fields)
  }
  const isHeader = option === 'headers'
  return Object.entries(fields).map(([name, expected]) => {
    const choices = Array.isArray(expected) && expected.length > 0 ? expected : [expected]
    const matchers = choices.map((one: unknown) =>
      compileExpected(
        `when.${option}.${name}`,
        isHeader && typeof one === 'number' ? String(one) : one,
      ),
    )
    const path = isHeader ? name.toLowerCase() : name
    return (payload, { headers }) => {
      const found = valueAtPath(isHeader ? headers : payload, path)
      const value = isHeader && Array.isArray(found) ? found.join(', ') : found
      if (matchers.some((matches) => matches(value))) return undefined
      // Neither value is shown, since a header or a field may be a token.
      const problem = value === undefined ? 'is missing' : 'does not match'
      return `the ${isHeader ? 'header' : 'payload field'} ${quote(name)} ${problem}`
    }
  })
}

function isPlain(value: unknown): value is string | number | boolean {
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean'
}

function compileExpected(option: string, expected: unknown): Matcher<unknown> {
  if (expected === true) return (value) => value != null && value !== false
  if (expected === null || isPlain(expected)) return (value) => value === expected
  // Unlike `test`, `search` keeps no position between deliveries for a RegExp with the g flag.
  if (expected instanceof RegExp) {
    return (value) => isPlain(value) && String(value).search(expected) >= 0
  }
  throw new OptionError(
    `\`${option}\` must be text, a number, a boolean, null, a RegExp or a list of these, but ` +
      `holds ${describeType(expected)}. Reach into an object with a dot path, as in 'sender.login'.`,
  )
}
