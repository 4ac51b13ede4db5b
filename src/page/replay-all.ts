// "Replay all failed". Each replay is a synced write, so a large one outlasts its request.
import { setTimeout as sleep } from 'node:timers/promises'
import { errorMessage } from '../log/text.js'
import { replayEach } from '../queue/replay-all.js'
import type { PageQueue } from './queue.js'

/** How long the request waits. After that, the list shows the progress. */
const WAIT_MS = 2000
const SHOW_RESULT_MS = 30_000

export interface ReplayProgress {
  /** Deliveries that failed after this time are left alone: the reader has not confirmed them. */
  readonly until: number
  replayed: number
  endedAt?: number
  error?: string
}

/** Runs one such replay at a time. */
export class ReplayAll {
  readonly #queue: PageQueue
  #latest: { progress: ReplayProgress; ended: Promise<void> } | undefined

  constructor(queue: PageQueue) {
    this.#queue = queue
  }

  /** The replay that is running, has just ended, or ended with an error. */
  get progress(): ReplayProgress | undefined {
    const progress = this.#latest?.progress
    const isOld = Date.now() - (progress?.endedAt ?? Infinity) > SHOW_RESULT_MS
    return isOld && progress?.error === undefined ? undefined : progress
  }

  /** Returns `false` if another is running. The same form, sent again, joins its own replay. */
  async start(until: number): Promise<boolean> {
    if (!this.#latest || this.#latest.progress.endedAt !== undefined) {
      const progress = { until, replayed: 0 }
      this.#latest = { progress, ended: this.#run(progress) }
    }
    if (this.#latest.progress.until !== until) return false
    await Promise.race([this.#latest.ended, sleep(WAIT_MS, undefined, { ref: false })])
    return true
  }

  /** It never rejects. */
  async #run(progress: ReplayProgress): Promise<void> {
    try {
      for await (const { result } of replayEach(this.#queue, 'failed', progress.until)) {
        if (result === 'replayed') progress.replayed++
      }
    } catch (error) {
      progress.error = errorMessage(error)
    }
    progress.endedAt = Date.now()
  }
}
