import type { BuiltInHooks } from './hook-options/by-name.js'
import type { HookContext } from './context.js'
import type { Log } from '../log/log.js'
import type { EventArgument, Payload } from './payload-types.js'

/** A hook's arguments as one list, for any of the events `E`. */
export type HookArguments<E extends string = string> = [
  payload: Payload<E>,
  event: EventArgument<E>,
  delivery: string,
  log: Log,
  context: HookContext,
]

/** One list for each event, so that checking `event` narrows `payload`. */
type ArgumentsByEvent<E extends string> = E extends unknown ? HookArguments<E> : never

/**
 * A union of argument lists rejects a hook that declares fewer parameters, and this accepts it.
 * The second signature keeps it from competing to give the parameters their types.
 */
interface ShortHook<E extends string> {
  (...args: HookArguments<E>): unknown
  <_T>(...args: HookArguments<E>): unknown
}

/**
 * `(payload, event, delivery, log, context)`, sync or async. A truthy result goes on to the next
 * hook, and a falsy one stops the chain.
 */
export type HookFunction<E extends string = string> =
  ((...args: ArgumentsByEvent<E>) => unknown) | ShortHook<E>

/**
 * Every function has a `call` method. Having no `apply` tells the objects apart.
 * @inline
 */
type HookObject<E extends string> =
  { call: HookFunction<E>; apply?: never } | { code: HookFunction<E> }

type NamedHook<E extends string> =
  | keyof BuiltInHooks<E>
  | { [Name in keyof BuiltInHooks<E>]: Record<Name, BuiltInHooks<E>[Name]> }[keyof BuiltInHooks<E>]
  | `+${string}`
  | { [module: `+${string}`]: unknown; apply?: never; length?: never }

/**
 * A function, an object or class with a `call` or `code` method, a built-in hook's name, `'+'`
 * and a module, a name mapped to its arguments, or a list of these.
 */
export type Hook<E extends string = string> =
  HookFunction<E> | HookObject<E> | (new () => HookObject<E>) | NamedHook<E> | readonly Hook<E>[]

/** A hook's arguments, whatever event it was declared for. */
export type StepArguments = [
  payload: object,
  event: string,
  delivery: string,
  log: Log,
  context: HookContext,
]

/** A hook as the chain runs it. */
export type Step = (...args: StepArguments) => unknown
