// Types for `all` and `serial` outside an app, when their hooks were declared for different events.
import type { Hook } from './hook.js'
import type { Payload } from './payload-types.js'

/** Lets anything through to `MustBeHook`. `Hook` is here to type the parameters of inline hooks. */
export type MixedHook = Hook | object | (string & Record<never, never>)

/**
 * `never` unless `H` is a hook for some event. `H` is still `MixedHook` in tsc's first pass over
 * the arguments, which skips inline functions and calls such as `run(…)`.
 */
export type MustBeHook<H> = [H] extends [Hook<never>]
  ? unknown
  : MixedHook extends H
    ? unknown
    : never

/**
 * A union with one `(payload) => unknown` for each hook in `H` that needs a certain payload. A hook
 * for any event adds none. `Depth` ends the recursion, since `Hook` contains itself.
 */
type PayloadNeeds<H, Depth extends unknown[] = []> = Depth['length'] extends 6
  ? never
  : H extends (payload: infer Body, ...rest: never) => unknown
    ? '~accepts' extends keyof H
      ? PayloadNeeds<H['~accepts'], [...Depth, 0]>
      : [Payload] extends [Body]
        ? never
        : (payload: Body) => unknown
    : H extends
          | readonly (infer Inner)[]
          | (new () => infer Inner)
          | { call: infer Inner }
          | { code: infer Inner }
          | { All: Record<string, infer Inner> }
      ? PayloadNeeds<Inner, [...Depth, 0]>
      : never

/**
 * The payload that suits every hook in `H`. It is computed as an intersection, because inference
 * would pick one hook's payload, and which one depends on the order in which tsc met the types.
 */
export type CommonPayload<H> =
  PayloadNeeds<H> extends (payload: infer Body) => unknown ? Body : never
