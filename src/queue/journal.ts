import type { Deployed, HandlerEnd } from '../chain/runner.js'
import { splitLine } from '../log/fields.js'
import { findFailure } from '../log/last-lines.js'
import { createLog, forward } from '../log/log.js'
import type { AppLog, LogLevel } from '../log/log.js'
import { createMask } from '../log/secrets.js'
import type { Mask, SecretValues } from '../log/secrets.js'
import { lineText, oneLine, withCauses } from '../log/text.js'
import { parseLog, parseProgress } from './format.js'
import type { Progress, StoredLog } from './format.js'
import type { DeliveryAttempt, DeliveryState } from './public-types.js'
import { isFinished } from './store.js'
import type { Head, Update } from './store.js'

const MAX_HISTORY = 50
const MAX_LINES = 1000
const MAX_LOG_CHARACTERS = 65_536
const MAX_MESSAGE_LENGTH = 4000

export const CANCELLED = 'The delivery was cancelled.'

function clip(text: string): string {
  return text.length > MAX_MESSAGE_LENGTH ? `${text.slice(0, MAX_MESSAGE_LENGTH - 1)}…` : text
}

/** A record's history and log, while a worker holds it. */
export class Journal {
  readonly progress: Progress
  /** Whether lines were logged since the last update was made. */
  changed = false
  readonly #log: StoredLog
  #characters: number
  /** Applied first: escaping or clipping a secret would leave parts that no mask finds. */
  #mask: Mask

  constructor(row: Head & { log: string }, mask: Mask = (text) => text) {
    this.progress = parseProgress(row)
    this.#log = parseLog(row)
    this.#mask = mask
    this.#characters = this.#log.lines.reduce((sum, line) => sum + line.message.length, 0)
    const latest = this.progress.history.at(-1)
    if (latest?.outcome === 'running') {
      this.progress.losses++
      latest.outcome = 'lost'
      latest.error = this.progress.error = 'The worker died or stalled while the hooks ran.'
    }
  }

  /** Masks these secrets too, from now on. */
  hide(secrets: SecretValues): void {
    const maskOthers = this.#mask
    let maskThese: Mask | undefined
    this.#mask = (text) => (maskThese ??= createMask(secrets))(maskOthers(text))
  }

  begin(): DeliveryAttempt {
    const { failures, losses, history } = this.progress
    const attempt = failures + losses + 1
    const run: DeliveryAttempt = { attempt, startedAt: Date.now(), outcome: 'running' }
    if (history.push(run) > MAX_HISTORY) history.shift()
    return run
  }

  end(run: DeliveryAttempt, outcome: DeliveryAttempt['outcome'], error?: unknown): void {
    run.outcome = outcome
    run.durationMs = Math.max(0, Date.now() - run.startedAt)
    if (outcome === 'failed') {
      this.progress.failures++
      run.error = clip(this.#mask(withCauses(error)))
      const { step, lastLines } = findFailure(error) ?? {}
      const masked = lastLines?.map(({ stream, text }) => ({ stream, text: this.#mask(text) }))
      this.#log.failure = masked && { startedAt: run.startedAt, step, lastLines: masked }
    }
    if (outcome !== 'interrupted') this.progress.error = run.error
  }

  noteDeployed(deployed: Deployed): void {
    this.progress.deployed = { ...deployed, reason: clip(this.#mask(deployed.reason)) }
    this.changed = true
  }

  noteHandlerEnd(name: string, outcome: HandlerEnd['outcome'], error: unknown): void {
    const others = this.progress.handlers?.filter((handler) => handler.name !== name) ?? []
    const why = outcome === 'failed' && { error: clip(this.#mask(withCauses(error))) }
    this.progress.handlers = [...others, { name, outcome, ...why }]
  }

  update(state: DeliveryState, retryAt?: number): Update {
    this.changed = false
    const finishedAt = isFinished(state) ? Date.now() : undefined
    const progress = JSON.stringify({ ...this.progress, retryAt, finishedAt })
    const { cancelled } = this.progress
    return { state, retryAt, cancelled, progress, log: JSON.stringify(this.#log) }
  }

  /** Returns the update that ends the delivery as cancelled. */
  cancel(): Update {
    this.progress.cancelled = true
    this.progress.error = CANCELLED
    return this.update('failed')
  }

  /** Returns a log that writes to the record as well as to the app's log. */
  createLog(appLog: AppLog, attempt: number): AppLog {
    return createLog((level, first, second, notice) => {
      forward(appLog, level, first, second, notice)
      // Fields are not stored, since only the logger knows which of them to redact.
      const text = appLog.forRun ? splitLine(first, second).message : lineText(first)
      if (text !== '' || !appLog.forRun) this.#append(attempt, level, text)
    }, appLog.forRun)
  }

  #append(attempt: number, level: LogLevel, text: string): void {
    const message = clip(oneLine(this.#mask(text)))
    const { lines } = this.#log
    lines.push({ at: Date.now(), attempt, level, message })
    this.#characters += message.length
    while (lines.length > MAX_LINES || this.#characters > MAX_LOG_CHARACTERS) {
      this.#characters -= lines.shift()?.message.length ?? 0
      this.#log.dropped++
    }
    this.changed = true
  }
}
