import type { BuiltInFactories } from '../chain/named.js'

/** The options of each hook that can be given by name. */
export interface BuiltInHooks<_E extends string> {
  When: object
  Run: object
  Clone: object
  Deploy: object
}

export const builtInHooks: Partial<BuiltInFactories> = {}
