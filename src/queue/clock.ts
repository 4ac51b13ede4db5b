/** A smaller difference between `Date.now()` and `performance.now()` is ignored as jitter. */
const SMALLEST_JUMP_MS = 500

const readOffset = (): number => Date.now() - performance.now()

/**
 * Detects the system clock being set back, which would delay retries: they are stored as
 * timestamps.
 */
export class ClockWatch {
  #offset: number | undefined

  /**
   * Calls `correctRetries` on the first call (with 0), and after the clock has been set back. It
   * must move each retry `setBackMs` earlier, and to no later than now plus that retry's backoff.
   */
  async correct(correctRetries: (setBackMs: number) => Promise<unknown>): Promise<void> {
    const offset = readOffset()
    const setBackMs = Math.round((this.#offset ?? offset) - offset)
    if (this.#offset === undefined || setBackMs > SMALLEST_JUMP_MS) await correctRetries(setBackMs)
    this.#offset = offset
  }
}
