interface Abortable {
  abort(): void
}

/** The requests that an app is still working on, so that it can close in good order. */
export class Traffic {
  closing = false
  readonly #running = new Set<Abortable>()
  #onIdle: (() => void) | undefined
  #idle: Promise<void> | undefined

  add(exchange: Abortable): void {
    this.#running.add(exchange)
  }

  remove(exchange: Abortable): void {
    this.#running.delete(exchange)
    if (this.#running.size === 0) this.#onIdle?.()
  }

  /** Resolves when nothing is running any more. */
  close(): Promise<void> {
    this.closing = true
    return (this.#idle ??= new Promise((resolve) => {
      this.#onIdle = resolve
      if (this.#running.size === 0) resolve()
    }))
  }

  abort(): void {
    for (const exchange of this.#running) exchange.abort()
  }
}
