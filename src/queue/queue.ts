// A queue's public face and its life cycle, the same for every store.
import { connect } from '../chain/queue.js'
import type { Consumer, QueueConnection } from '../chain/queue.js'
import { messageOf } from '../log/text.js'
import { OptionError, checkCount, checkKeys, invalidOption } from '../option-error.js'
import { closedError } from './errors.js'
import { entryOf, listed, recordOf, seqOf } from './format.js'
import type { Settings } from './options.js'
import type { DeliveryQueue, ListOptions } from './record.js'
import { STATES } from './store.js'
import type { Store } from './store.js'
import { READ_MS, WRITE_MS, withGrace, within } from './waiting.js'
import { startWorker } from './worker.js'

/** The stores and names that apps in this process are connected to. */
const taken = new Set<string>()

/** `place` names the store in messages and tells it from others, so it holds no password. */
export function createQueue(
  place: string,
  settings: Settings,
  makeStore: () => Store,
): DeliveryQueue {
  /** The store that `list`, `get` and `replay` use when no app is connected. */
  let own: Store | undefined
  const apps = new Set<{ store: Store; close(): Promise<void> }>()
  const calls = new Set<Promise<unknown>>()
  let closed: Promise<void> | undefined

  const call = <Result>(work: (store: Store) => Promise<Result>): Promise<Result> => {
    if (closed) return Promise.reject(closedError())
    const store = [...apps].at(-1)?.store ?? (own ??= makeStore())
    return track(within(READ_MS, place, () => work(store)))
  }
  const track = <Result>(promise: Promise<Result>): Promise<Result> => {
    const forget = (): boolean => calls.delete(promise)
    calls.add(promise)
    promise.then(forget, forget)
    return promise
  }

  const connectApp = (consumer: Consumer): QueueConnection => {
    if (closed) throw new OptionError('`queue` has been closed. Make a new one for this app.')
    const release = reserve(place, settings.name)
    const store = makeStore()
    let closing: Promise<void> | undefined
    const ready = within(READ_MS, place, () => store.open(consumer.log.notice))
    ready.catch((error: unknown) => {
      if (closing) return
      consumer.log.error(`Deliveries get 503 until the queue opens: ${messageOf(error)}`)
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
    const app = { store, close }
    apps.add(app)
    return {
      ready,
      close,
      stopWorker: async (timeUp) => worker?.stop(timeUp),
      enqueue(delivery) {
        if (closing) return Promise.reject(closedError())
        const entry = entryOf(delivery)
        return track(within(WRITE_MS, place, (wanted) => store.add(entry, wanted)))
      },
    }
  }

  return {
    [connect]: connectApp,
    async list(options = {}) {
      const query = checkListOptions(options)
      return (await call((store) => store.list(...query))).map(listed)
    },
    get: (keyOrId) =>
      call(async (store) => {
        const seq = await locate(store, keyOrId)
        const row = seq === undefined ? undefined : await store.read(seq)
        return row && recordOf(row)
      }),
    replay: (keyOrId) =>
      call(async (store) => {
        const seq = await locate(store, keyOrId)
        return seq !== undefined && store.replay(seq)
      }),
    close: () =>
      (closed ??= (async () => {
        await Promise.all([...apps].map((app) => app.close()))
        await Promise.allSettled(calls)
        await own?.close()
      })()),
  }
}

/** Two apps under one name would run each other's deliveries through the wrong hooks. */
function reserve(place: string, name: string): () => void {
  const both = JSON.stringify([place, name])
  if (taken.has(both)) {
    throw new OptionError(
      `\`queue\`: another app in this process uses ${place} under the name ${JSON.stringify(name)}. ` +
        "Give each app's queue a `name` of its own, or await the other app's `close()` first.",
    )
  }
  taken.add(both)
  return () => taken.delete(both)
}

async function locate(store: Store, keyOrId: unknown): Promise<number | undefined> {
  if (typeof keyOrId !== 'string') {
    throw invalidOption('keyOrId', "a record's key or a delivery id", keyOrId)
  }
  return keyOrId === '' ? undefined : (seqOf(keyOrId) ?? store.find(keyOrId))
}

function checkListOptions(options: ListOptions): Parameters<Store['list']> {
  checkKeys('list', options, ['state', 'limit', 'before'])
  const { state, limit = 50, before } = options
  if (state !== undefined && !STATES.includes(state)) {
    throw invalidOption('state', `one of ${STATES.join(', ')}`, state)
  }
  const seq = before === undefined ? Number.MAX_SAFE_INTEGER : seqOf(String(before))
  if (seq === undefined) throw invalidOption('before', "a record's key, such as rec_17", before)
  return [state, seq, checkCount('limit', limit)]
}
