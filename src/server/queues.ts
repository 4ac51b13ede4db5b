// A store and name can serve only one app, but during a reload the old app and the new one both
// take deliveries. So the server holds the one connection, and the apps share it.
import { connect } from '../chain/queue.js'
import type { Consumer, QueueConnection, QueueStore } from '../chain/queue.js'
import type { DeliveryQueue } from '../queue/public-types.js'
import type { QueueSettings } from './format.js'
import { Failure, describeError } from './report.js'

export async function makeQueue(settings: QueueSettings): Promise<DeliveryQueue> {
  try {
    if ('file' in settings) return (await import('../queue/sqlite.js')).sqliteQueue(settings)
    return (await import('../queue/redis.js')).redisQueue(settings)
  } catch (error) {
    // A plain `npm install` would put the package where a global command never looks.
    if ((error as { code?: unknown }).code !== 'ERR_HOOKLINE_MISSING_PEER') throw error
    const advice = ' If hookline is installed globally, add --global.'
    throw new Failure(describeError(error).replace(/(?<=`npm install [^`]+`\.)/, advice))
  }
}

const storeKey = (settings: QueueSettings): string =>
  JSON.stringify(['file' in settings ? settings.file : settings.url, settings.name])

const serialize = (settings: QueueSettings): string =>
  JSON.stringify(Object.entries(settings).sort())

/** Returns a proxy that has the members of `own`, and forwards any other to `current()`. */
function delegate<Target extends object>(current: () => Target, own: Partial<Target> = {}): Target {
  return new Proxy(own, {
    get: (_own, key): unknown => Reflect.get(Object.hasOwn(own, key) ? own : current(), key),
  }) as Target
}

/** One app's use of a queue. */
interface Subscription {
  readonly settings: QueueSettings
  readonly queue: DeliveryQueue
  readonly consumer: Consumer
}

/** The connection to one store and name. Its worker runs the hooks of the current config. */
class SharedConnection {
  /** The apps that use it, and those of them that have not begun to close. */
  apps = 0
  workingApps = 0
  queue: DeliveryQueue
  connection: QueueConnection
  #current: Subscription
  #workerStopped = false
  #start = (): void => undefined
  readonly #started = new Promise<void>((resolve) => (this.#start = resolve))
  readonly #timeUp = new AbortController()
  /** Earlier connections, whose hooks may still be running. */
  readonly #closing: Promise<void>[] = []

  constructor(subscription: Subscription) {
    this.#current = subscription
    this.queue = subscription.queue
    this.connection = this.#connect()
  }

  switchTo(next: Subscription): void {
    const changed = serialize(next.settings) !== serialize(this.#current.settings)
    this.#current = next
    this.#start()
    if (!changed && !this.#workerStopped) return
    this.#workerStopped = false
    this.#disconnect()
    this.queue = next.queue
    this.connection = this.#connect()
  }

  async stopWorker(timeUp?: AbortSignal): Promise<void> {
    this.#workerStopped = true
    this.#abortWith(timeUp)
    await Promise.all([this.connection.stopWorker(this.#timeUp.signal), ...this.#closing])
  }

  async close(timeUp: AbortSignal): Promise<void> {
    this.#abortWith(timeUp)
    this.#disconnect()
    await Promise.all(this.#closing)
  }

  #abortWith(timeUp: AbortSignal | undefined): void {
    if (timeUp?.aborted) this.#timeUp.abort()
    timeUp?.addEventListener('abort', () => this.#timeUp.abort())
  }

  #connect(): QueueConnection {
    // No delivery runs for a config that may still be refused.
    const ready = this.#started.then(() => this.#current.consumer.ready)
    return this.queue[connect](delegate(() => this.#current.consumer, { ready }))
  }

  /** The queue frees its name at once, and lets the hooks that are running finish. */
  #disconnect(): void {
    const { queue, connection } = this
    this.#closing.push(connection.close(this.#timeUp.signal).then(() => queue.close()))
  }
}

/** The queues of a config that is being loaded. */
interface QueueChange {
  /** The `queue` option for one of its routes. */
  readonly storeFor: (settings: QueueSettings) => Promise<QueueStore>
  /** Switches the workers to the new config. Until then, closing the new apps undoes the change. */
  readonly commit: () => void
}

export class Queues {
  readonly #shared = new Map<string, SharedConnection>()

  readonly #unused: DeliveryQueue[] = []

  /** Opens the queue of a disabled route, to be read. It has no worker. */
  async viewUnused(settings: QueueSettings): Promise<DeliveryQueue> {
    const queue = await makeQueue(settings)
    this.#unused.push(queue)
    return queue
  }

  async closeUnused(): Promise<void> {
    await Promise.all(this.#unused.splice(0).map((queue) => queue.close()))
  }

  /** Returns a view of whichever queue is open for these settings at the time. */
  view(settings: QueueSettings): DeliveryQueue {
    const shared = this.#shared.get(storeKey(settings)) as SharedConnection
    return delegate(() => shared.queue)
  }

  /** Resolves when no stored delivery is running. Deliveries can still be stored. */
  async stopWorkers(): Promise<void> {
    await Promise.all([...this.#shared.values()].map((shared) => shared.stopWorker()))
  }

  beginChange(): QueueChange {
    const switches: (() => void)[] = []
    const join = (subscription: Subscription): QueueConnection => {
      const key = storeKey(subscription.settings)
      const open = this.#shared.get(key)
      const shared = open ?? new SharedConnection(subscription)
      this.#shared.set(key, shared)
      shared.apps++
      shared.workingApps++
      switches.push(() => shared.switchTo(subscription))
      return delegate(() => shared.connection, {
        ready: open ? Promise.resolve() : shared.connection.ready,
        stopWorker: async (timeUp) => {
          if (--shared.workingApps === 0) await shared.stopWorker(timeUp)
        },
        close: async (timeUp) => {
          if (--shared.apps > 0) return
          this.#shared.delete(key)
          await shared.close(timeUp)
        },
      })
    }
    return {
      async storeFor(settings) {
        const queue = await makeQueue(settings)
        return { [connect]: (consumer) => join({ settings, queue, consumer }) }
      },
      commit: () => switches.forEach((run) => run()),
    }
  }
}
