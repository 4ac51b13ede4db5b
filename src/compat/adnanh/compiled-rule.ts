import type { HookRequest } from './request.js'

export interface RuleResult {
  readonly satisfied: boolean
  /**
   * What webhook treats as an error. It ends an `and` and passes through a `not`, so it counts
   * even where the rule is satisfied.
   */
  readonly error?: 'missing' | 'signature' | 'invalid'
  /** For the log. It contains no value from the request or the config. */
  readonly cause: string
}

export interface CompiledRule {
  readonly evaluate: (request: HookRequest) => RuleResult
  readonly description: readonly string[]
  /** Whether only a sender who knows a secret can satisfy it. */
  readonly authenticates: boolean
  /** Whether any part of it checks a signature. */
  readonly signed: boolean
}
