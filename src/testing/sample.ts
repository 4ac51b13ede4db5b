import { join } from 'node:path'
import type { Payload } from '../chain/payload-types.js'
import { quote } from '../log/text.js'
import { OptionError, invalidOption, isRecord } from '../option-error.js'
import { textAt } from '../providers/fields.js'
import type { GitHubEvents } from '../providers/github-events.js'

const PACKAGE = '@octokit/webhooks-examples'

/**
 * Any of a payload's fields, at any depth.
 * @inline
 */
type Overrides<Value> = Value extends readonly (infer Item)[]
  ? readonly Overrides<Item>[]
  : Value extends object
    ? { [Key in keyof Value]?: Overrides<Value[Key]> | undefined }
    : Value

type Examples = readonly { name: string; examples: readonly Record<string, unknown>[] }[]

/**
 * A real GitHub payload for an event, such as `'push'` or `'issues.opened'`. Objects in `overrides` are
 * merged into it, and lists replace its own. It needs the package @octokit/webhooks-examples.
 *
 * @example
 * ```ts
 * const payload = sample('issues.opened', { issue: { title: 'Bug: it crashes' } })
 * ```
 */
export function sample<E extends keyof GitHubEvents>(
  name: E,
  overrides?: Overrides<Payload<E>>,
): Payload<E>
export function sample(name: unknown, overrides: unknown = {}): unknown {
  if (typeof name !== 'string') throw invalidOption('sample', "given an event's name", name)
  if (!isRecord(overrides)) throw invalidOption('overrides', 'an object', overrides)
  const [, event, action] = /^([^.]*)(?:\.(.*))?$/s.exec(name) ?? []
  const examples = loadExamples().find((one) => one.name === event)?.examples ?? []
  const matching = examples.filter((one) => action === undefined || one.action === action)
  const example = (event === 'push' && matching.find(isPlainPush)) || matching[0]
  if (example) return merge(structuredClone(example), overrides)
  const actions = [...new Set(examples.flatMap((one) => textAt(one, 'action') || []))].join(', ')
  throw new OptionError(
    `${PACKAGE} has no example of ${quote(name)}. ` +
      (actions
        ? `Take one of its actions (${actions}), and override \`action\`.`
        : "Check the event's name, or write the fields that your hook reads."),
  )
}

/** Some examples are of a tag or a deletion. */
function isPlainPush({ ref, head_commit }: Record<string, unknown>): boolean {
  return String(ref).startsWith('refs/heads/') && Boolean(head_commit)
}

function merge(base: unknown, overrides: unknown): unknown {
  if (!isRecord(base) || !isRecord(overrides)) return overrides
  const merged = Object.entries(overrides).map(([key, value]) => [
    key,
    merge(Object.hasOwn(base, key) ? base[key] : undefined, value),
  ])
  return { ...base, ...Object.fromEntries(merged) } as unknown
}

function loadExamples(): Examples {
  const { createRequire } = process.getBuiltinModule('node:module')
  // A CommonJS bundle has no `import.meta.url`, and a linked hookline lies outside the project.
  const places = [import.meta.url as string | undefined, join(process.cwd(), 'index.js')]
  for (const from of places.filter((place) => place !== undefined)) {
    try {
      return createRequire(from)(PACKAGE) as Examples
    } catch (error) {
      if ((error as { code?: unknown }).code !== 'MODULE_NOT_FOUND') throw error
    }
  }
  const message = `hookline: sample needs the package ${PACKAGE}. Run \`npm install --save-dev ${PACKAGE}\`.`
  throw Object.assign(new Error(message), { code: 'ERR_HOOKLINE_MISSING_PEER' })
}
