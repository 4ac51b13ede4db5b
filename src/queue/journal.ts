import { LEVELS } from '../log/log.js'
import type { Log, LogLevel } from '../log/log.js'
import { messageOf, oneLine } from '../log/text.js'
import { logOf, progressOf } from './format.js'
import type { Progress, StoredLog } from './format.js'
import type { DeliveryAttempt, DeliveryState } from './record.js'
import { isFinished } from './store.js'
import type { Row, Update } from './store.js'

const MOST_RUNS = 50
const MOST_LINES = 1000
const MOST_LOG_CHARACTERS = 65_536
const LONGEST_MESSAGE = 4000

function clip(text: string): string {
  return text.length > LONGEST_MESSAGE ? `${text.slice(0, LONGEST_MESSAGE - 1)}…` : text
}

/** A record's history and log, while a worker has it. */
export class Journal {
  readonly progress: Progress
  /** Whether lines were logged since the last update was made. */
  changed = false
  readonly #log: StoredLog
  #characters: number

  constructor(row: Row) {
    this.progress = progressOf(row)
    this.#log = logOf(row)
    this.#characters = this.#log.lines.reduce((sum, line) => sum + line.message.length, 0)
    const latest = this.progress.history.at(-1)
    if (latest?.outcome === 'running') {
      this.progress.losses++
      latest.outcome = 'lost'
      latest.error = this.progress.error = 'The worker died or stalled while the hooks ran.'
    }
  }

  begin(): DeliveryAttempt {
    const { failures, losses, history } = this.progress
    const attempt = failures + losses + 1
    const run: DeliveryAttempt = { attempt, startedAt: Date.now(), outcome: 'running' }
    if (history.push(run) > MOST_RUNS) history.shift()
    return run
  }

  end(run: DeliveryAttempt, outcome: DeliveryAttempt['outcome'], error?: unknown): void {
    run.outcome = outcome
    run.durationMs = Math.max(0, Date.now() - run.startedAt)
    if (outcome === 'failed') {
      this.progress.failures++
      run.error = clip(messageOf(error))
    }
    if (outcome !== 'interrupted') this.progress.error = run.error
  }

  update(state: DeliveryState, retryAt?: number): Update {
    this.changed = false
    const finishedAt = isFinished(state) ? Date.now() : undefined
    const progress = JSON.stringify({ ...this.progress, retryAt, finishedAt })
    return { state, retryAt, progress, log: JSON.stringify(this.#log) }
  }

  /** A log that writes to the record as well as to the app's log. */
  logThrough(appLog: Log, attempt: number): Log {
    const log = (level: LogLevel, value: unknown): void => {
      appLog.log(level, value)
      const message = clip(oneLine(messageOf(value)))
      const { lines } = this.#log
      lines.push({
        at: Date.now(),
        attempt,
        level: LEVELS.includes(level) ? level : 'info',
        message,
      })
      this.#characters += message.length
      while (lines.length > MOST_LINES || this.#characters > MOST_LOG_CHARACTERS) {
        this.#characters -= lines.shift()?.message.length ?? 0
        this.#log.dropped++
      }
      this.changed = true
    }
    const methods = LEVELS.map((level) => [level, (value: unknown) => log(level, value)])
    return { ...Object.fromEntries(methods), log } as Log
  }
}
