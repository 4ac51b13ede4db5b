import { randomUUID } from 'node:crypto'
import { compileChain } from '../chain/chain.js'
import type { AfterPayload, Hook, Step } from '../chain/hook.js'
import type { CommonPayload, MixedHook, MustBeHook } from '../chain/mixed-hooks.js'
import type { FromDelivery } from '../chain/hook-options/command.js'
import type { TypedSender } from '../chain/payload-types.js'
import { withTraits } from '../chain/traits.js'
import { checkKeys, invalidOption } from '../option-error.js'
import { requireSync } from '../user-function.js'
import { builtInHooks } from './built-in.js'
import { LockScope } from './lock/scope.js'

export interface SerialOptions<E extends string = string> {
  /**
   * Runs with the same key take turns, in every `serial` of this process. Others run side by side.
   * @defaultValue a key of this hook's own
   * @example `(payload) => payload.repository.full_name`
   */
  key?: string | FromDelivery<string | number, E> | undefined
  /**
   * A waiting run declines when a newer one comes for the same event, repository and refs.
   * @defaultValue `false`
   */
  latest?: boolean | undefined
}

/**
 * A hook that runs its hooks for one delivery at a time, in order of arrival. A `clone` among them
 * keeps its work tree locked, against other processes too, until the last of them ends.
 *
 * @example
 * ```ts
 * hook: [when({ branch: 'main' }), serial([build, publish], { latest: true })]
 * ```
 */
export function serial<E extends string = string>(
  hooks: Hook<NoInfer<E>>,
  options?: SerialOptions<NoInfer<E>>,
): FromDelivery<unknown, E>
/** Outside an app, it takes its events from its hooks. */
export function serial<E extends string = string>(
  hooks: Hook<E>,
  options?: SerialOptions<E>,
): FromDelivery<unknown, E>
/** For hooks of different events, it takes the payloads that suit them all and its `key`. */
export function serial<const Hooks extends MixedHook, KeyPayload = CommonPayload<Hooks>>(
  hooks: Hooks & MustBeHook<Hooks>,
  options?: Omit<SerialOptions, 'key'> & {
    key?: string | ((payload: KeyPayload, ...rest: AfterPayload) => string | number) | undefined
  },
): FromDelivery<unknown, NoInfer<TypedSender<CommonPayload<Hooks> & KeyPayload>>>
/** `Parameters` and `ReturnType` read this last signature. */
export function serial(hooks: Hook, options?: SerialOptions): FromDelivery<unknown>
export function serial(hooks: unknown, options: SerialOptions<never> = {}): Step {
  checkKeys('serial', options, ['key', 'latest'])
  const { key = randomUUID(), latest = false } = options
  if (typeof key !== 'string' && typeof key !== 'function') {
    throw invalidOption('serial.key', 'text, or a function that returns it', key)
  }
  if (typeof latest !== 'boolean') throw invalidOption('serial.latest', 'true or false', latest)
  const chain = compileChain(hooks, () => Promise.resolve(builtInHooks), 'serial')

  const step: Step = (payload, event, delivery, log, given) =>
    LockScope.open(log, given, async (scope) => {
      const { context } = scope
      const name: unknown =
        typeof key === 'string' ? key : (key as Step)(payload, event, delivery, log, context)
      if (typeof requireSync(name, '`serial.key`') !== 'string' && typeof name !== 'number') {
        throw invalidOption('serial.key()', 'text or a number', name)
      }
      const target = latest
        ? { owner: step, event, repository: context.repository.fullName, pushes: context.pushes }
        : undefined
      if (!(await scope.lockKey(`serial ${String(name)}`, target))) return false
      const result = await chain.run(payload, event, delivery, log, context)
      // Fail if a lock was lost meanwhile, since the last hook may have ignored the abort signal.
      await scope.confirmLocks()
      return result
    })
  return withTraits(step, chain.ready)
}
