import { Refusal } from '../outcome.js'
import type { FixedLimits } from './limits.js'

/** Parsing and storing a body copies it about seven times, so larger ones than this take turns. */
const LARGE_BYTES = 1024 * 1024
/** Leaves time to store it and answer within the 10 s that most senders wait. */
const MAX_WAIT_MS = 6000

/**
 * Counts the bodies that have arrived but are not yet in the queue. They and the unfinished ones
 * share an eighth of `limits.buffered`. The rest is for the copies that the store and the worker make
 * (bench/queue-memory.ts).
 */
export class QueueBudget {
  bytes = 0
  readonly limit: number
  #largeBodies: Promise<unknown> = Promise.resolve()

  constructor({ body, buffered }: FixedLimits) {
    this.limit = Math.min(buffered, Math.max(body, Math.floor(buffered / 8)))
  }

  /** Calls `store` when there is memory for it, or refuses the body. */
  async admit<Result>(
    size: number,
    store: () => Result | Promise<Result>,
  ): Promise<Result | Refusal> {
    if (this.bytes > 0 && this.bytes + size > this.limit) {
      return busy(
        `bodies that wait to be queued fill their part of \`limits.buffered\`, ${this.limit} bytes`,
      )
    }
    this.bytes += size
    try {
      if (size < LARGE_BYTES) return await store()
      const deadline = performance.now() + MAX_WAIT_MS
      const stored = this.#largeBodies.then<Result | Refusal>(() =>
        performance.now() < deadline
          ? store()
          : busy('it waited too long behind other large bodies'),
      )
      this.#largeBodies = stored.catch(() => undefined)
      return await stored
    } finally {
      this.bytes -= size
    }
  }
}

function busy(cause: string): Refusal {
  return new Refusal('busy', () => cause)
}
