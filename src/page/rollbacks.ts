// The page's rollbacks of one root. A restart and its check can outlast the request.
import { setTimeout as sleep } from 'node:timers/promises'
import { compileLog } from '../log/log.js'
import type { Log, LogEntry } from '../log/log.js'
import type { Mask } from '../log/secrets.js'
import { errorMessage } from '../log/text.js'
import type { KeptRelease, PageRelease } from './release.js'

/** How long the request waits. After that, the page shows the progress. */
const WAIT_MS = 2000
const SHOW_RESULT_MS = 600_000

export interface RollbackProgress {
  readonly target: KeptRelease
  /** The latest line of its log. */
  step: string
  endedAt?: number
  error?: string
}

/** The hook's `rollback` takes more than its public type says. `from` is checked under the lock. */
type RollBack = (name: string, caller: { log: Log; from: string }) => Promise<unknown>

export class Rollbacks {
  readonly #mask: Mask
  readonly #log: ((entry: LogEntry) => void) | undefined
  #latest: RollbackProgress | undefined

  constructor(mask: Mask = (text) => text, log?: (entry: LogEntry) => void) {
    this.#mask = mask
    this.#log = log
  }

  /** The rollback that is running, or has just ended. */
  get progress(): RollbackProgress | undefined {
    return Date.now() - (this.#latest?.endedAt ?? Infinity) > SHOW_RESULT_MS
      ? undefined
      : this.#latest
  }

  get running(): RollbackProgress | undefined {
    return this.#latest?.endedAt === undefined ? this.#latest : undefined
  }

  async start(release: PageRelease, target: KeptRelease, from: string): Promise<void> {
    const progress: RollbackProgress = (this.#latest = { target, step: '' })
    const log = compileLog((entry: LogEntry) => {
      if (entry.level !== 'debug') progress.step = this.#mask(entry.message)
      this.#log?.(entry)
    })
    const run = async (): Promise<void> => {
      try {
        log.info(`Rolling back to ${target.name}, as the page asked.`)
        await (release.rollback as RollBack)(target.name, { log, from })
      } catch (error) {
        progress.error = this.#mask(errorMessage(error))
        log.error(`The rollback failed: ${progress.error}`)
      }
      progress.endedAt = Date.now()
    }
    await Promise.race([run(), sleep(WAIT_MS, undefined, { ref: false })])
  }
}
