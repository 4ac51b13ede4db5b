interface Timeout {
  readonly dueAt: number
  readonly action: () => void
}

/**
 * Many timeouts on one real timer. Nearly all are cancelled within a millisecond, and a `setTimeout`
 * for each would add several percent to a delivery's time (bench/in-process.ts).
 */
export class SharedTimer {
  readonly #timeouts = new Set<Timeout>()
  #timer: NodeJS.Timeout | undefined
  #nextDueAt = Infinity

  /** Runs `action` at a time on the clock of `performance.now()`. Returns a cancel function. */
  at(dueAt: number, action: () => void): () => void {
    const timeout = { dueAt, action }
    this.#timeouts.add(timeout)
    if (dueAt < this.#nextDueAt) this.#schedule(dueAt)
    return () => this.#timeouts.delete(timeout)
  }

  stop(): void {
    clearTimeout(this.#timer)
    this.#nextDueAt = Infinity
  }

  #schedule(dueAt: number): void {
    this.stop()
    if (dueAt === Infinity) return
    this.#nextDueAt = dueAt
    // An open request has a socket to keep the process alive.
    this.#timer = setTimeout(() => this.#runDue(), msUntil(dueAt)).unref()
  }

  #runDue(): void {
    const now = performance.now()
    const due = [...this.#timeouts].filter(({ dueAt }) => dueAt <= now)
    for (const timeout of due) if (this.#timeouts.delete(timeout)) timeout.action()
    this.#schedule([...this.#timeouts].reduce((next, { dueAt }) => Math.min(next, dueAt), Infinity))
  }
}

function msUntil(dueAt: number): number {
  return Math.max(0, Math.ceil(dueAt - performance.now()))
}

/** As `SharedTimer.at`, for hosts on which a timer does not outlive its request. */
export function ownTimer(dueAt: number, action: () => void): () => void {
  const timer = setTimeout(action, msUntil(dueAt))
  return () => clearTimeout(timer)
}
