/** On a busy machine, a gap this long between two answers is normal. */
const MIN_OUTAGE_MS = 2000
/** Time for a live worker to reconnect and renew its leases, which it tries every second. */
const MAX_GRACE_MS = 3000

/**
 * While a store is unavailable nobody can renew a lease, so a lease that ran out then does not show
 * that its holder died. A worker takes over others' deliveries only after a time of steady contact.
 */
export class OutageDetector {
  readonly #outageMs: number
  readonly #graceMs: number
  #answeredAt = -Infinity
  #steadySince = 0

  constructor(leaseMs: number) {
    this.#outageMs = Math.max(leaseMs / 2, MIN_OUTAGE_MS)
    this.#graceMs = Math.min(leaseMs, MAX_GRACE_MS)
  }

  /**
   * Call it on each reply from the store. Returns whether an expired lease may now be taken over.
   */
  answered(): boolean {
    // The wall clock, which leases use too, also jumps when the machine was suspended.
    const now = Date.now()
    if (Math.abs(now - this.#answeredAt) > this.#outageMs) this.#steadySince = now
    this.#answeredAt = now
    return now - this.#steadySince >= this.#graceMs
  }

  failed(): void {
    this.#answeredAt = -Infinity
  }
}
