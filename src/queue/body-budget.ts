/**
 * Room for one of the largest bodies. With its text and its parsed payload, and the garbage of the
 * one before, that takes most of 512 MiB (test/queue/memory-cap.service.test.ts).
 */
const BUDGET_BYTES = 32 * 1024 * 1024

/** Limits the large bodies that one worker holds in memory, whatever its `concurrency`. */
export class BodyBudget {
  readonly #waiting: { bytes: number; admit(): void }[] = []
  #usedBytes = 0

  /** Waits for room, first come first served. Resolves to a function that releases the bytes. */
  take(bytes: number): Promise<() => void> {
    const release = (): void => {
      this.#usedBytes -= bytes
      this.#admitWaiting()
    }
    return new Promise((resolve) => {
      this.#waiting.push({ bytes, admit: () => resolve(release) })
      this.#admitWaiting()
    })
  }

  #admitWaiting(): void {
    for (let next = this.#waiting[0]; next; next = this.#waiting[0]) {
      // A body that is larger than the whole budget runs alone.
      if (this.#usedBytes > 0 && this.#usedBytes + next.bytes > BUDGET_BYTES) return
      this.#usedBytes += next.bytes
      this.#waiting.shift()?.admit()
    }
  }
}
