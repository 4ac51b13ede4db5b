import type { BuiltInHooks } from './hook-options/by-name.js'
import type { HookContext } from './context.js'
import type { Log } from '../log/log.js'
import type { EventArgument, Payload } from './payload-types.js'

/** A hook's arguments as one list, for any of the events `E`. */
type HookArguments<E extends string = string> = [
  payload: Payload<E>,
  event: EventArgument<E>,
  delivery: string,
  log: Log,
  context: HookContext,
]

/** One list for each event, so that checking `event` narrows `payload`. */
type ArgumentsByEvent<E extends string> = E extends unknown ? HookArguments<E> : never

/**
 * The same, in a form that resolves while `E` is still open, so that a generic wrapper can call its
 * hook. `Hook` cannot use it, since a mapped type does not look through `NoInfer`.
 */
type OpenArguments<E extends string> = { [Name in E]: HookArguments<Name> }[E]

/** Never set. It keeps a `ShortHook` for other events out, which its loose signature would let in. */
interface ForEvents<E extends string> {
  readonly '~accepts'?: (payload: Payload<E>) => unknown
}

/**
 * A union of argument lists rejects a hook that declares fewer parameters, and this accepts it.
 * The last signature keeps it from competing to give the parameters their types.
 */
interface ShortHook<E extends string> extends ForEvents<E> {
  (...args: HookArguments<E>): unknown
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- lets a wrapper call `hook(...args)`
  (...args: any[]): unknown
  <_T>(...args: HookArguments<E>): unknown
}

/**
 * `(payload, event, delivery, log, context)`, sync or async. A truthy result goes on to the next
 * hook, and a falsy one stops the chain.
 */
export type HookFunction<E extends string = string> =
  (((...args: OpenArguments<E>) => unknown) & ForEvents<E>) | ShortHook<E>

/** @inline */
type PlainHook<E extends string> =
  (((...args: ArgumentsByEvent<E>) => unknown) & ForEvents<E>) | ShortHook<E>

/**
 * A hook for any event, such as `when(…)`, suits a provider's own payload too, though that may share
 * no field with GitHub's. It has two signatures for the same reason as `ShortHook`.
 */
interface AnySenderHook extends ForEvents<string> {
  (...args: HookArguments): unknown
  <_T>(...args: HookArguments): unknown
}

/**
 * Every function has a `call` method. Having no `apply` tells the objects apart.
 * @inline
 */
type HookObject<E extends string> = { call: PlainHook<E>; apply?: never } | { code: PlainHook<E> }

type NamedHook<E extends string> =
  | keyof BuiltInHooks<E>
  | { [Name in keyof BuiltInHooks<E>]: Record<Name, BuiltInHooks<E>[Name]> }[keyof BuiltInHooks<E>]
  | { All: { readonly [name: string]: Hook<E> } }
  | `+${string}`
  | { [module: `+${string}`]: unknown; apply?: never; length?: never }

/**
 * A function, an object or class with a `call` or `code` method, a built-in hook's name, `'+'`
 * and a module, a name mapped to its arguments, or a list of these.
 */
export type Hook<E extends string = string> =
  | PlainHook<E>
  | AnySenderHook
  | HookObject<E>
  | (new () => HookObject<E>)
  | NamedHook<E>
  | readonly Hook<E>[]

export type AfterPayload = [event: string, delivery: string, log: Log, context: HookContext]

/** A hook's arguments, whatever event it was declared for. */
export type StepArguments = [payload: object, ...AfterPayload]

/** A hook as the chain runs it. */
export type Step = (...args: StepArguments) => unknown
