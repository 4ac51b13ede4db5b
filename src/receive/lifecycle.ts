import type { QueueConnection } from '../chain/queue.js'
import { CLOSING } from './outcome.js'
import type { Refusal } from './outcome.js'

/** How long aborted hooks get to end, so that one that ignores its signal cannot hang `close`. */
const GRACE_MS = 500

/** What has to be closed, besides the running requests. */
interface Parts {
  readonly bodies: { refuseAll(refusal: Refusal): void }
  readonly queue: QueueConnection | undefined
}

/** Counts an app's running requests, and closes the app: its requests, then its queue. */
export class Lifecycle {
  /** Whether `close` has run out of time, so that no hook may start. */
  closeTimedOut = false
  readonly #parts: Parts
  /** Aborted when `close` runs out of time. */
  readonly #timeUp = new AbortController()
  readonly #onTimeUp = new Set<() => void>()
  readonly #closing = new AbortController()
  #running = 0
  #onIdle: (() => void) | undefined
  #closed: Promise<void> | undefined

  constructor(parts: Parts) {
    this.#parts = parts
  }

  /** Whether new requests are refused. */
  get closing(): boolean {
    return this.#closed !== undefined
  }

  /** Aborted as soon as `close` is called. */
  get closingSignal(): AbortSignal {
    return this.#closing.signal
  }

  requestStarted(): void {
    this.#running++
  }

  requestEnded(): void {
    if (--this.#running === 0) this.#onIdle?.()
  }

  /** Calls `action` when `close` runs out of time. Returns a cancel function. */
  onTimeUp(action: () => void): () => void {
    if (this.closeTimedOut) action()
    else this.#onTimeUp.add(action)
    return () => this.#onTimeUp.delete(action)
  }

  /** Returns a signal for hooks, which is aborted when `close` runs out of time. */
  watchClose(): { signal: AbortSignal; unwatch: () => void } {
    const controller = new AbortController()
    const unwatch = this.onTimeUp(() =>
      controller.abort(new Error('The webhook app closed before the hook had finished.')),
    )
    return { signal: controller.signal, unwatch }
  }

  /** Waits for a slow step before the hooks, unless `close` runs out of time first. */
  unlessClosed<Value>(step: Promise<Value>): Promise<Value | Refusal> {
    return new Promise((resolve, reject) => {
      const cancel = this.onTimeUp(() => resolve(CLOSING))
      void step.then(resolve, reject).finally(cancel)
    })
  }

  /** It may be called again, with a shorter time. */
  async close(timeoutMs: number | undefined): Promise<void> {
    const timer = timeoutMs === undefined ? undefined : setTimeout(() => this.#abort(), timeoutMs)
    try {
      await (this.#closed ??= this.#drain())
    } finally {
      clearTimeout(timer)
    }
  }

  async #drain(): Promise<void> {
    const { queue, bodies } = this.#parts
    this.#closing.abort()
    // The worker stops at once, but the store stays open for requests that are still arriving.
    const workerStopped = queue?.stopWorker(this.#timeUp.signal)
    if (this.#running > 0) await this.#waitForRequests()
    bodies.refuseAll(CLOSING)
    await Promise.all([workerStopped, queue?.close(this.#timeUp.signal)])
  }

  #waitForRequests(): Promise<void> {
    return new Promise((resolve) => {
      let grace: NodeJS.Timeout | undefined
      const cancel = this.onTimeUp(() => (grace = setTimeout(resolve, GRACE_MS)))
      this.#onIdle = () => {
        cancel()
        clearTimeout(grace)
        resolve()
      }
    })
  }

  #abort(): void {
    if (this.closeTimedOut) return
    this.closeTimedOut = true
    this.#timeUp.abort()
    this.#parts.bodies.refuseAll(CLOSING)
    for (const action of this.#onTimeUp) action()
  }
}
