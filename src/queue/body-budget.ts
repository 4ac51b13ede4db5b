/**
 * No body is admitted while this many bytes are in use, so the last one may exceed it. That allows
 * two of the largest bodies, which take several times their size once parsed, but fit in 512 MiB.
 */
const BUDGET_BYTES = 32 * 1024 * 1024

/** Limits the large bodies that one worker holds in memory, whatever its `concurrency`. */
export class BodyBudget {
  readonly #waiting: (() => void)[] = []
  #usedBytes = 0

  /** Waits for room, first come first served. Resolves to a function that releases the bytes. */
  take(bytes: number): Promise<() => void> {
    return new Promise((resolve) => {
      this.#waiting.push(() => {
        this.#usedBytes += bytes
        resolve(() => {
          this.#usedBytes -= bytes
          this.#admit()
        })
      })
      this.#admit()
    })
  }

  #admit(): void {
    while (this.#usedBytes < BUDGET_BYTES && this.#waiting.length > 0) this.#waiting.shift()?.()
  }
}
