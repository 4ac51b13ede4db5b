import { oneLine } from '../log/text.js'

/** Where a problem is. For a flag or an environment variable, set `key` to its name. */
export interface Place {
  readonly file?: string | undefined
  readonly line?: number | undefined
  /** Such as `routes["/site"].secret` or `-port`. */
  readonly key?: string | undefined
  /** The name of the hook that is defined here, if an error here concerns no other hook. */
  readonly hook?: string | undefined
}

export interface Problem extends Omit<Place, 'hook'> {
  readonly severity: 'error' | 'warning'
  /** What is wrong and the fix, in whole sentences. It quotes no value that could be a secret. */
  readonly message: string
}

export const MAX_ERRORS = 100
/** Finding a line takes a pass over the file, which may have a warning on each of its lines. */
const MAX_WARNINGS_WITH_LINE = 100

/** The problems found while loading one config. */
export class Report {
  readonly problems: Problem[] = []
  /** The hooks that have an error of their own, by `Place.hook`. They must not run. */
  readonly disabled = new Set<string>()
  /** While this is set, an error in one hook disables that hook and does not fail the config. */
  allowDisabled = false
  #errors = 0
  #warnings = 0
  #failed = false

  error(place: Place, message: string): undefined {
    if (place.hook !== undefined) this.disabled.add(place.hook)
    if (place.hook === undefined || !this.allowDisabled) this.#failed = true
    if (this.full) return
    const { file, line, key } = place
    this.problems.push({ severity: 'error', file, line, key, message })
    if (++this.#errors < MAX_ERRORS) return
    this.#failed = true
    const note = `Checking stopped at ${MAX_ERRORS} errors. There may be more.`
    this.problems.push({ severity: 'warning', file, message: note })
  }

  /** An error that fails the whole config even inside one hook, as a misspelled check must. */
  refuse(place: Place, message: string): undefined {
    this.#failed = true
    this.error(place, message)
  }

  warn(place: Place, message: string): undefined {
    if (this.full) return
    const line = ++this.#warnings > MAX_WARNINGS_WITH_LINE ? undefined : place.line
    this.problems.push({ severity: 'warning', file: place.file, line, key: place.key, message })
  }

  /** Fails the config if errors have disabled every hook, since there is nothing left to serve. */
  requireWorkingHook(found: boolean): void {
    if (!found && this.disabled.size > 0) this.#failed = true
  }

  /** Whether the config must not be used. */
  get failed(): boolean {
    return this.#failed
  }

  /** Whether the limit on errors is reached. A loop over a file's entries should then stop. */
  get full(): boolean {
    return this.#errors >= MAX_ERRORS
  }
}

/** `hooks.yaml:3: routes["/site"].secret: …` */
export function describeProblem({ file, line, key, message }: Problem): string {
  const where = file && line ? `${file}:${line}` : file
  return oneLine([where, key, message].filter(Boolean).join(': '))
}

/** An error that the user can fix. It is shown as its message alone, with no stack. */
export class Failure extends Error {}

const SYSTEM_CAUSES: Record<string, string> = {
  EACCES: 'permission is denied',
  EISDIR: 'it is a folder',
  ELOOP: 'its symbolic links form a loop',
  ENOENT: 'there is no such file or folder',
  ENOSPC: 'the disk is full',
  ENOTDIR: 'a part of its path is not a folder',
  EROFS: 'the file system is read-only',
}

/** Describes an error as the end of a sentence, with no prefix and no full stop. */
export function describeCause(error: unknown): string {
  const { code = '', message = String(error) } = Object(error) as NodeJS.ErrnoException
  return SYSTEM_CAUSES[code] ?? message.replace(/^hookline: /, '').replace(/\.$/, '')
}

/** Describes an error as a whole sentence. */
export function describeError(error: unknown): string {
  return describeCause(error).replace(/(?<![.?])$/, '.')
}
