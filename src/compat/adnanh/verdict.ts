import type { KeyPath } from '../../server/config/syntax.js'
import type { HookRequest } from './request.js'

export interface Verdict {
  readonly holds: boolean
  /**
   * What webhook treats as an error. It ends an `and` and passes through a `not`, so it counts
   * even where the rule holds.
   */
  readonly fault?: 'missing' | 'signature' | 'broken'
  /** For the log, with no value of the request or of the config in it. */
  readonly cause: string
}

export interface CompiledRule {
  readonly judge: (request: HookRequest) => Verdict
  readonly description: readonly string[]
  /** Whether it cannot hold for a sender who shows no secret. */
  readonly authenticates: boolean
  /** Whether any part of it checks a signature. */
  readonly signed: boolean
}

/** Where a part of a hook is compiled. Paths start at that part. */
export interface Site {
  readonly error: (path: KeyPath, message: string) => undefined
  readonly warn: (path: KeyPath, message: string) => undefined
  readonly conceal: (secret: string) => void
  /** What the template took from variables and files. */
  readonly inserted: readonly string[]
}

export function within(site: Site, ...steps: KeyPath): Site {
  return {
    ...site,
    error: (path, message) => site.error([...steps, ...path], message),
    warn: (path, message) => site.warn([...steps, ...path], message),
  }
}
