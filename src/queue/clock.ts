/** Less than this is the noise of reading two clocks. */
const SMALLEST_JUMP_MS = 500

const readOffset = (): number => Date.now() - performance.now()

/** Retries are stored by the wall clock. If that is set back, they must not wait that much longer. */
export class ClockWatch {
  #offset: number | undefined

  /**
   * Calls `correctRetries` at first, and whenever the clock has been set back. That makes each retry
   * earlier by so much, and due within its own backoff at the latest.
   */
  async correct(correctRetries: (setBackMs: number) => Promise<unknown>): Promise<void> {
    const offset = readOffset()
    const setBackMs = Math.round((this.#offset ?? offset) - offset)
    if (this.#offset === undefined || setBackMs > SMALLEST_JUMP_MS) await correctRetries(setBackMs)
    this.#offset = offset
  }
}
