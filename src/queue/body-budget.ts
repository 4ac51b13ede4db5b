/** A body takes several times its size once it is parsed. Two of the largest fit under 512 MiB. */
const BUDGET_BYTES = 32 * 1024 * 1024

/** Limits the large bodies that one worker holds in memory, whatever its `concurrency`. */
export class BodyBudget {
  readonly #waiting: (() => void)[] = []
  #usedBytes = 0

  /** Resolves, in the order of the calls, to the function that gives the bytes back. */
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
