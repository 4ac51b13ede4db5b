import type { AppLog } from '../log/log.js'
import type { Reason, Refusal } from './outcome.js'

const LINES_PER_WINDOW = 20
const WINDOW_MS = 60_000

/** These mean that the app needs attention. The others say more about the sender. */
const FAULTS: readonly Reason[] = ['body-consumed', 'queue-unavailable']

/** Logs refusals, but only so many of each reason a minute, since anyone can cause them. */
export class RefusalLog {
  readonly #windows = new Map<Reason, { start: number; count: number }>()

  write(log: AppLog, refusal: Refusal, about: { describe(): string }, now: number): void {
    const { reason, status } = refusal
    const earlier = this.#windows.get(reason)
    let note = ''
    if (earlier && now - earlier.start < WINDOW_MS) {
      if (++earlier.count > LINES_PER_WINDOW) return
      if (earlier.count === LINES_PER_WINDOW)
        note = ' More of these within the minute are only counted.'
    } else {
      const unlogged = (earlier?.count ?? 0) - LINES_PER_WINDOW
      if (unlogged > 0) note = ` Before this, ${unlogged} more were not logged.`
      this.#windows.set(reason, { start: now, count: 1 })
    }
    const line = `Refused ${about.describe()} with ${status} ${reason}: ${refusal.explain()}.${note}`
    if (FAULTS.includes(reason)) log.error(line)
    else if (earlier) log.warn(line)
    else log.notice(line)
  }
}
