import { setMaxListeners } from 'node:events'
import type { Consumer } from '../chain/queue.js'
import { errorMessage } from '../log/text.js'
import { BodyBudget } from './body-budget.js'
import { formatKey, parseAbout, salvageDelivery } from './format.js'
import { Journal } from './journal.js'
import type { StoreSettings } from './options.js'
import { runClaim } from './attempt.js'
import type { Ending } from './attempt.js'
import type { Claim, Store, Update } from './store.js'
import { WRITE_MS, createSequence, pause, withGrace } from './waiting.js'
import { SHORT_GRACE_MS } from './watchdog.js'
import type { WorkerContext } from './watchdog.js'

const DAY_MS = 86_400_000
const LOG_ERRORS_EVERY_MS = 60_000
/** After this many lost attempts, a delivery may be what kills its worker. */
const SUSPECT_LOSSES = 2

export interface Worker {
  /** Claims no more work, and waits for what is running. `timeUp` aborts that. */
  stop(timeUp?: AbortSignal): Promise<void>
}

export function startWorker(store: Store, consumer: Consumer, settings: StoreSettings): Worker {
  const stopping = new AbortController()
  const timeUp = new AbortController()
  setMaxListeners(0, stopping.signal, timeUp.signal)
  let errorLoggedAt = -Infinity
  const onError = (error: unknown): void => {
    if (performance.now() - errorLoggedAt < LOG_ERRORS_EVERY_MS) return
    errorLoggedAt = performance.now()
    consumer.log.error(`Queue worker error, retrying: ${errorMessage(error)}`)
  }
  const context: WorkerContext = {
    consumer,
    settings,
    store,
    onError,
    stopping: stopping.signal,
    timeUp: timeUp.signal,
    inOrder: createSequence(),
  }

  const work = async (): Promise<void> => {
    // If a hook failed to load, the app has logged it. Claim nothing, so that deliveries stay
    // queued.
    const loaded = consumer.ready.then(
      () => true,
      () => false,
    )
    if (!(await withGrace(loaded, stopping.signal, 0)) || stopping.signal.aborted) return
    void keepPruning(store, context)
    const runner = new ClaimRunner(context)
    await store.work({ stopping: stopping.signal, onError, run: (claim) => runner.run(claim) })
    await Promise.all(runner.reports)
  }
  const working = work().catch(onError)
  const abortHooks = (): void => timeUp.abort()

  return {
    async stop(signal) {
      stopping.abort()
      if (signal?.aborted) abortHooks()
      signal?.addEventListener('abort', abortHooks)
      await withGrace(working, timeUp.signal, SHORT_GRACE_MS + WRITE_MS)
    },
  }
}

class ClaimRunner {
  /** The calls of `consumer.report` that have not ended. They hold no slot. */
  readonly reports = new Set<Promise<unknown>>()
  readonly #context: WorkerContext
  readonly #budget = new BodyBudget()
  readonly #oneAtATime = createSequence()

  constructor(context: WorkerContext) {
    this.#context = context
  }

  async run(claim: Claim): Promise<Update | undefined> {
    const { consumer, onError } = this.#context
    try {
      const { update, end } = await this.#start(claim)
      if (end) {
        const report: Promise<unknown> = Promise.resolve(claim.row)
          .then((row) => consumer.report(salvageDelivery(row), end))
          .catch(onError)
          .finally(() => this.reports.delete(report))
        this.reports.add(report)
      }
      return update
    } catch (error) {
      onError(error)
      return undefined
    }
  }

  #start(claim: Claim): Promise<Ending> {
    let journal: Journal
    try {
      parseAbout(claim.row)
      journal = new Journal(claim.row, this.#context.consumer.mask)
    } catch {
      return this.#failDamaged(claim)
    }
    const run = (): Promise<Ending> => runClaim(this.#context, claim, journal, this.#budget)
    if (journal.progress.losses < SUSPECT_LOSSES) return run()
    // Run suspected crashers one at a time, so healthy deliveries are not marked failed with them.
    return this.#oneAtATime(run)
  }

  /** A damaged record must not hold up those behind it. */
  async #failDamaged(claim: Claim): Promise<Ending> {
    const { seq, progress, log } = claim.row
    const error = new Error(`The record ${formatKey(seq)} is damaged, so it is kept as failed.`)
    this.#context.consumer.log.error(error.message)
    // Marked as cancelled only so that a pending cancel does not refuse it.
    const update: Update = { state: 'failed', progress, log, cancelled: true }
    if ((await claim.save(update)) === 'lost') return {}
    return { update, end: { outcome: 'failed', error, durationMs: 0, final: 'failed' } }
  }
}

async function keepPruning(store: Store, context: WorkerContext): Promise<void> {
  const { settings, stopping, onError } = context
  const retentionMs = settings.retentionDays * DAY_MS
  while (!stopping.aborted) {
    let waitMs = Math.min(Math.max(retentionMs, 250), 60_000)
    try {
      if (await store.prune(Math.max(0, Math.floor(Date.now() - retentionMs)))) waitMs = 10
    } catch (error) {
      if (!stopping.aborted) onError(error)
      waitMs = Math.min(waitMs, 5000)
    }
    await pause(waitMs, stopping)
  }
}
