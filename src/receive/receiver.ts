import { connect } from '../chain/queue.js'
import type { QueueConnection } from '../chain/queue.js'
import { BodyReader } from './body/reader.js'
import { Lifecycle } from './lifecycle.js'
import { createConsumer } from './queued.js'
import { RefusalLog } from './answer/refusal-log.js'
import type { ReceiverSettings } from './set-up/settings.js'

/** One app: its settings, and the parts that keep its state. */
export interface Receiver extends ReceiverSettings {
  readonly bodies: BodyReader
  readonly refusals: RefusalLog
  readonly queue: QueueConnection | undefined
  readonly lifecycle: Lifecycle
  /** Resolves when named hooks have loaded and the queue is open. It may go unawaited. */
  readonly ready: Promise<void>
  /** The queue's worker runs nothing until this is called. */
  readonly allowWorker: () => void
}

/** Connects the queue. By now no option can turn out to be wrong. */
export function createReceiver(settings: ReceiverSettings): Receiver {
  const { chain, store, limits, log } = settings
  const bodies = new BodyReader(limits, store !== undefined)
  let allowWorker!: () => void
  const workerAllowed = new Promise<void>((resolve) => (allowWorker = resolve))
  const queue = store?.[connect](createConsumer(settings, workerAllowed))
  chain.ready.catch(log.error)
  const ready = Promise.all([chain.ready, queue?.ready]).then(() => undefined)
  ready.catch(() => undefined)
  const lifecycle = new Lifecycle({ bodies, queue })
  return {
    ...settings,
    bodies,
    refusals: new RefusalLog(),
    queue,
    lifecycle,
    ready,
    allowWorker,
  }
}
