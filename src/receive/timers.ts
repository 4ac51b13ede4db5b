import { LinkedList } from './linked-list.js'

interface Timeout {
  readonly dueAt: number
  readonly action: () => void
}

/**
 * Many timeouts on one real timer. Nearly all are cancelled within a millisecond, and a `setTimeout`
 * for each would add several percent to a delivery's time (bench/in-process.ts).
 */
export class SharedTimer {
  readonly #timeouts = new LinkedList<Timeout>()
  #timer: NodeJS.Timeout | undefined
  #nextDueAt = Infinity

  /** Runs `action` at a time on the clock of `performance.now()`. Returns a cancel function. */
  at(dueAt: number, action: () => void): () => void {
    const link = this.#timeouts.add({ dueAt, action })
    if (dueAt < this.#nextDueAt) this.#schedule(dueAt)
    return () => link.remove()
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
    for (const link of this.#timeouts.links()) {
      if (link.item.dueAt <= now && link.remove()) link.item.action()
    }
    const waiting = this.#timeouts.links()
    this.#schedule(waiting.reduce((next, { item }) => Math.min(next, item.dueAt), Infinity))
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
