// Finds the hooks in a route, through lists and `All`.
import { isRecord } from '../../option-error.js'
import type { KeyPath } from '../config/syntax.js'
import type { HookSetting } from './hook-schema.js'

/** A hook as the config has it. */
export interface Listed {
  readonly name: string
  /** `undefined` for a module with no arguments. */
  readonly options: unknown
  readonly at: KeyPath
  /** For `All`: each name's chain. */
  readonly handlers?: Readonly<Record<string, readonly Listed[]>>
}

/** The hooks of a chain in the order in which they run, however its lists are nested. */
export function listHooks(hook: HookSetting, at: KeyPath): Listed[] {
  if (Array.isArray(hook)) return hook.flatMap((one, index) => listHooks(one, [...at, index]))
  if (typeof hook === 'string') return [{ name: hook, options: undefined, at }]
  return Object.entries<unknown>(hook).map(([name, options]) => {
    const listed = { name, options, at: [...at, name] }
    if (name !== 'All') return listed
    const handlers = Object.entries(options as Record<string, HookSetting>).map(
      ([handler, chain]) => [handler, listHooks(chain, [...listed.at, handler])] as const,
    )
    return { ...listed, handlers: Object.fromEntries(handlers) }
  })
}

/** The names of the `All` handlers around a hook, as in `sites/docs`, or `''`. */
interface InHandler {
  readonly handler: string
}

const inside = (outer: string, name: string): string => (outer ? `${outer}/${name}` : name)

/** The hooks, with each `All` replaced by the hooks inside it. */
export function openAll(hooks: readonly Listed[], handler = ''): (Listed & InHandler)[] {
  return hooks.flatMap((hook) =>
    hook.handlers
      ? Object.entries(hook.handlers).flatMap(([name, chain]) =>
          openAll(chain, inside(handler, name)),
        )
      : { ...hook, handler },
  )
}

/** The same for hooks that have been translated. Each `hook` is such as `{ Run: options }`. */
export function findBuiltIns(
  hook: unknown,
  handler = '',
): (InHandler & { hook: Record<string, unknown> })[] {
  if (Array.isArray(hook)) return hook.flatMap((one) => findBuiltIns(one, handler))
  if (!isRecord(hook)) return []
  if (!isRecord(hook.All)) return [{ hook, handler }]
  return Object.entries(hook.All).flatMap(([name, chain]) =>
    findBuiltIns(chain, inside(handler, name)),
  )
}
