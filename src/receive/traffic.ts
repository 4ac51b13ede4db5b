/** Counts the requests that an app is still working on, so that it can close in good order. */
export class Traffic {
  closing = false
  #running = 0
  #aborted = false
  /** Only for the running requests whose hooks have asked for a signal. Most never do. */
  readonly #controllers = new Set<AbortController>()
  #onIdle: (() => void) | undefined
  #idle: Promise<void> | undefined

  enter(): void {
    this.#running++
  }

  /** Has `abort` reach a running request. */
  follow(controller: AbortController): void {
    this.#controllers.add(controller)
    if (this.#aborted) this.abort()
  }

  leave(controller: AbortController | undefined): void {
    if (controller) this.#controllers.delete(controller)
    if (--this.#running === 0) this.#onIdle?.()
  }

  /** Resolves when nothing is running any more. */
  close(): Promise<void> {
    this.closing = true
    return (this.#idle ??= new Promise((resolve) => {
      this.#onIdle = resolve
      if (this.#running === 0) resolve()
    }))
  }

  abort(): void {
    this.#aborted = true
    for (const controller of this.#controllers) {
      controller.abort(new Error('The webhook app closed before the hook had finished.'))
    }
  }
}
