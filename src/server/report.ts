import { oneLine } from '../log/text.js'

/** Where a problem is. For a flag or a variable, give its name as `key` and no file. */
export interface Place {
  readonly file?: string | undefined
  readonly line?: number | undefined
  /** Such as `routes["/site"].secret` or `-port`. */
  readonly key?: string | undefined
}

export interface Problem extends Place {
  readonly severity: 'error' | 'warning'
  /** What is wrong and the fix, in whole sentences. It quotes no value that could be a secret. */
  readonly message: string
}

/** Finding a line takes a pass over the file, which may have a fault on each of its lines. */
const MOST_LOCATED = 100

/** The problems of one reading of a config. */
export class Report {
  readonly problems: Problem[] = []
  readonly #counts = { error: 0, warning: 0 }

  #add(severity: Problem['severity'], place: Place, message: string): undefined {
    const known =
      ++this.#counts[severity] > MOST_LOCATED ? { file: place.file, key: place.key } : place
    this.problems.push({ severity, ...known, message })
  }

  error(place: Place, message: string): undefined {
    this.#add('error', place, message)
  }

  warn(place: Place, message: string): undefined {
    this.#add('warning', place, message)
  }

  get failed(): boolean {
    return this.#counts.error > 0
  }
}

/** `hooks.yaml:3: routes["/site"].secret: …` */
export function describeProblem({ file, line, key, message }: Problem): string {
  const where = file && line ? `${file}:${line}` : file
  return oneLine([where, key, message].filter(Boolean).join(': '))
}

/** A fault that the user can mend, so that it is shown as its message alone. */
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

/** An error as the end of a sentence, with no prefix and no full stop. */
export function describeCause(error: unknown): string {
  const { code = '', message = String(error) } = Object(error) as NodeJS.ErrnoException
  return SYSTEM_CAUSES[code] ?? message.replace(/^hookline: /, '').replace(/\.$/, '')
}

/** An error's message, for one that is shown by itself. */
export function describeError(error: unknown): string {
  return describeCause(error).replace(/(?<![.?])$/, '.')
}
