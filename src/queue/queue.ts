// A queue's public methods and its life cycle, the same for every store.
import { connect } from '../chain/queue.js'
import type { Consumer, QueueConnection } from '../chain/queue.js'
import { errorMessage } from '../log/text.js'
import { OptionError } from '../option-error.js'
import { sharedState } from '../shared-state.js'
import { computeScope, watchDuplicates } from './duplicates.js'
import { closedError } from './errors.js'
import { toEntry } from './format.js'
import type { StoreSettings } from './options.js'
import { computeOrderKey } from './order-key.js'
import type { DeliveryQueue } from './public-types.js'
import { Records } from './records.js'
import type { UseStore } from './records.js'
import { withScan } from './scan.js'
import type { Store } from './store.js'
import { READ_MS, WRITE_MS, withGrace, within } from './waiting.js'
import { startWorker } from './worker.js'

// Internal methods for the CLI.
const NAMES: unique symbol = Symbol.for('hookline.queue.names')
const CANCELLED: unique symbol = Symbol.for('hookline.queue.cancelled')

interface OwnQueue extends DeliveryQueue {
  [NAMES](): Promise<string[]>
  [CANCELLED](ref: string, sha: string): Promise<boolean>
}

/** The names of all the queues in this queue's file or Redis, sorted. */
export async function listQueueNames(queue: DeliveryQueue): Promise<string[]> {
  return (await (queue as OwnQueue)[NAMES]()).sort()
}

/** Whether the delivery that pushed this commit was cancelled. */
export function wasCancelledIn(queue: DeliveryQueue, ref: string, sha: string): Promise<boolean> {
  return (queue as OwnQueue)[CANCELLED](ref, sha)
}

/** `place` identifies the store and appears in messages, so it must not contain a password. */
export function createQueue(
  place: string,
  settings: StoreSettings,
  makeStore: () => Store,
): OwnQueue {
  /** The store that the methods use when no app is connected. */
  let own: Store | undefined
  const apps = new Set<{ store: Store; close(): Promise<void> }>()
  const calls = new Set<Promise<unknown>>()
  let closed: Promise<void> | undefined

  const track = <Result>(promise: Promise<Result>): Promise<Result> => {
    const forget = (): boolean => calls.delete(promise)
    calls.add(promise)
    promise.then(forget, forget)
    return promise
  }
  const use: UseStore = (step) => {
    if (closed) return Promise.reject(closedError())
    const store = [...apps].at(-1)?.store ?? (own ??= makeStore())
    return track(within(READ_MS, place, () => step(store), store.bytesRead))
  }
  const records = new Records(use)

  const connectApp = (consumer: Consumer): QueueConnection => {
    if (closed) throw new OptionError('`queue` has been closed. Make a new one for this app.')
    const release = reserveName(place, settings.name)
    const store = makeStore()
    let closing: Promise<void> | undefined
    const ready = within(READ_MS, place, () => store.open(consumer.log.notice))
    ready.catch((error: unknown) => {
      if (closing) return
      consumer.log.error(`Deliveries get 503 until the queue opens: ${errorMessage(error)}`)
    })
    const worker = settings.worker ? startWorker(store, consumer, settings) : undefined

    const close = async (timeUp?: AbortSignal): Promise<void> => {
      if (!closing) release()
      const stopped = worker?.stop(timeUp)
      await (closing ??= (async () => {
        await stopped
        apps.delete(app)
        await withGrace(Promise.allSettled(calls), timeUp ?? new AbortController().signal, 0)
        await store.close()
      })())
    }
    const noteDuplicate = watchDuplicates(store, consumer.log.notice)
    const app = { store, close }
    apps.add(app)
    return {
      ready,
      hasWorker: settings.worker,
      close,
      stopWorker: async (timeUp) => worker?.stop(timeUp),
      async enqueue(delivery) {
        if (closing) throw closedError()
        const orderKey = computeOrderKey(settings, delivery, consumer.log)
        const entry = toEntry(delivery, orderKey, computeScope(settings, delivery))
        const result = await track(within(WRITE_MS, place, (wanted) => store.add(entry, wanted)))
        if (result === 'duplicate' && !settings.duplicateScope && !closing)
          void track(within(READ_MS, place, () => noteDuplicate(entry))).catch(() => undefined)
        return result
      },
      newestPush: (ref, repository) =>
        closing ? Promise.reject(closedError()) : records.newestPush(ref, repository),
      wasCancelled: (ref, sha) =>
        closing ? Promise.reject(closedError()) : records.wasCancelled(ref, sha),
    }
  }

  return {
    [connect]: connectApp,
    [NAMES]: () => use((store) => store.names()),
    [CANCELLED]: (ref, sha) => records.wasCancelled(ref, sha),
    list: withScan(
      (options) => records.list(options),
      (options) => records.scan(options),
    ),
    get: (keyOrId) => records.get(keyOrId),
    replay: (keyOrId) => records.replay(keyOrId),
    cancel: (keyOrId) => records.cancel(keyOrId),
    stats: () => records.stats(),
    close: () =>
      (closed ??= (async () => {
        await Promise.all([...apps].map((app) => app.close()))
        await Promise.allSettled(calls)
        await own?.close()
      })()),
  }
}

/** Two apps under one name would run each other's deliveries through the wrong hooks. */
function reserveName(place: string, name: string): () => void {
  const reserved = sharedState('queue-names', () => new Set<string>())
  const key = JSON.stringify([place, name])
  if (reserved.has(key)) {
    throw new OptionError(
      `\`queue\`: another app in this process uses ${place} under the name ${JSON.stringify(name)}. ` +
        "Give each app's queue a `name` of its own, or await the other app's `close()` first.",
    )
  }
  reserved.add(key)
  return () => reserved.delete(key)
}
