import type { Consumer } from '../chain/queue.js'
import { CANCELLED } from './journal.js'
import type { Journal } from './journal.js'
import type { StoreSettings } from './options.js'
import type { Claim, ClaimHandler, Store } from './store.js'
import type { Sequence } from './waiting.js'

/** How long hooks get to end after a shutdown or a lost lease. */
export const SHORT_GRACE_MS = 500
/** The same after a timeout or a cancel. They keep their slot and their key meanwhile. */
const LONG_GRACE_MS = 10_000
/** How often a running delivery is checked for a cancel. */
export const CHECK_EVERY_MS = 1000

/** What all the runs of one worker share. */
export interface WorkerContext extends Pick<ClaimHandler, 'stopping' | 'onError'> {
  readonly consumer: Consumer
  readonly settings: StoreSettings
  readonly store: Store
  /** Aborted when the app's `close` has run out of time. */
  readonly timeUp: AbortSignal
  /** Keeps the order in which claimed deliveries start. */
  readonly inOrder: Sequence
}

type Cause = 'shutdown' | 'lost' | 'timeout' | 'cancelled'

/**
 * Watches one attempt. It saves the log as it grows, and aborts the hooks on a timeout, a cancel, a
 * shutdown or a lost lease.
 */
export class Watchdog {
  /** Why the hooks were aborted. The first cause counts. */
  cause: Cause | undefined
  readonly #worker: WorkerContext
  readonly #claim: Claim
  readonly #journal: Journal
  readonly #controller = new AbortController()
  readonly #checkTimer = setTimeout(() => void this.#check(), CHECK_EVERY_MS).unref()
  readonly #timers = [this.#checkTimer]
  #stopWaiting: (() => void) | undefined
  #ended = false

  constructor(worker: WorkerContext, claim: Claim, journal: Journal) {
    this.#worker = worker
    this.#claim = claim
    this.#journal = journal
    const { timeoutMs } = worker.settings
    if (timeoutMs !== undefined) {
      const message = `The hooks timed out after ${timeoutMs} ms (the queue's \`timeoutMs\`).`
      this.#timers.push(setTimeout(() => this.#abort('timeout', message), timeoutMs))
    }
    if (worker.timeUp.aborted) this.#shutDown()
    else worker.timeUp.addEventListener('abort', this.#shutDown)
  }

  get signal(): AbortSignal {
    return this.#controller.signal
  }

  /** Settles as `hooks` does, or with `undefined` if they outlast the grace after an abort. */
  waitFor(hooks: Promise<boolean>): Promise<boolean | undefined> {
    return new Promise((resolve, reject) => {
      this.#stopWaiting = () => resolve(undefined)
      hooks.then(resolve, reject)
    })
  }

  end(): void {
    this.#ended = true
    this.#timers.forEach(clearTimeout)
    this.#worker.timeUp.removeEventListener('abort', this.#shutDown)
  }

  readonly #shutDown = (): void =>
    this.#abort('shutdown', 'The webhook app closed before the hook had finished.')

  #abort(cause: Cause, message: string): void {
    const graceMs = cause === 'timeout' || cause === 'cancelled' ? LONG_GRACE_MS : SHORT_GRACE_MS
    this.#timers.push(setTimeout(() => this.#stopWaiting?.(), graceMs))
    this.cause ??= cause
    // With no stack frames, since the log would name this file as the place of the failure.
    this.#controller.abort(Object.assign(new Error(message), { stack: `Error: ${message}` }))
  }

  async #check(): Promise<void> {
    const [claim, journal] = [this.#claim, this.#journal]
    const checking = journal.changed ? claim.save(journal.update('running')) : claim.check()
    const status = await checking.catch((error: unknown) => {
      journal.changed = true
      this.#worker.onError(error)
    })
    if (this.#ended) return
    if (status === 'cancelled') this.#abort(status, CANCELLED)
    if (status === 'lost') {
      this.#abort(status, "The worker's lease ran out, and the delivery was taken from it.")
    }
    this.#checkTimer.refresh()
  }
}
