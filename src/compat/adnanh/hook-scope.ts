import type { KeyPath } from '../../server/config/syntax.js'
import type { Place, Report } from '../../server/report.js'

/** What is needed to compile one part of a hook. Key paths are relative to that part. */
export interface HookScope {
  readonly report: Report
  readonly locate: (path: KeyPath) => Place
  /** Reports an error that disables the hook. */
  readonly error: (path: KeyPath, message: string) => undefined
  readonly warn: (path: KeyPath, message: string) => undefined
  readonly conceal: (secret: string) => void
  /** The values that the template took from environment variables and files. */
  readonly inserted: readonly string[]
}

export function createHookScope(base: Omit<HookScope, 'error' | 'warn'>): HookScope {
  const { report, locate } = base
  return {
    ...base,
    error: (path, message) => report.error(locate(path), message),
    warn: (path, message) => report.warn(locate(path), message),
  }
}

export function within(scope: HookScope, ...steps: KeyPath): HookScope {
  return createHookScope({ ...scope, locate: (path) => scope.locate([...steps, ...path]) })
}
