// A store and name can serve only one app, but during a reload the old app and the new one both
// take deliveries. So the server holds the one connection, and each app gets a stand-in for it.
import { connect } from '../chain/queue.js'
import type { Consumer, QueueConnection, QueueStore } from '../chain/queue.js'
import type { DeliveryQueue } from '../queue/record.js'
import type { QueueSettings } from './format.js'

export async function makeQueue(settings: QueueSettings): Promise<DeliveryQueue> {
  if ('file' in settings) return (await import('../queue/sqlite.js')).sqliteQueue(settings)
  return (await import('../queue/redis.js')).redisQueue(settings)
}

const identityOf = (settings: QueueSettings): string =>
  JSON.stringify(['file' in settings ? settings.file : settings.url, settings.name])

const textOf = (settings: QueueSettings): string => JSON.stringify(Object.entries(settings).sort())

/** What one config wants of a queue. */
interface Tenancy {
  readonly settings: QueueSettings
  readonly queue: DeliveryQueue
  readonly consumer: Consumer
}

/** The connection to one store and name. Its worker runs the hooks of the config in force. */
class Line {
  apps = 0
  /** The apps that have not begun to close. */
  working = 0
  #workerStopped = false
  queue: DeliveryQueue
  connection: QueueConnection
  #tenancy: Tenancy
  #start = (): void => undefined
  readonly #started = new Promise<void>((resolve) => (this.#start = resolve))
  readonly #timeUp = new AbortController()
  readonly #closing: Promise<void>[] = []

  constructor(tenancy: Tenancy) {
    this.#tenancy = tenancy
    this.queue = tenancy.queue
    this.connection = this.#connect()
  }

  #connect(): QueueConnection {
    return this.queue[connect]({
      log: this.#tenancy.consumer.log,
      // No delivery is run for a config that may yet be refused.
      ready: this.#started,
      mask: (text) => this.#tenancy.consumer.mask(text),
      run: (...args) => this.#tenancy.consumer.run(...args),
      report: (...args) => this.#tenancy.consumer.report(...args),
    })
  }

  /** The queue frees its name at once, and lets the hooks that are running finish. */
  #disconnect(): void {
    const { queue, connection } = this
    this.#closing.push(connection.close(this.#timeUp.signal).then(() => queue.close()))
  }

  handOver(next: Tenancy): void {
    const changed = textOf(next.settings) !== textOf(this.#tenancy.settings)
    this.#tenancy = next
    this.#start()
    if (!changed && !this.#workerStopped) return
    this.#workerStopped = false
    this.#disconnect()
    this.queue = next.queue
    this.connection = this.#connect()
  }

  stopWorker(timeUp: AbortSignal): Promise<void> {
    this.#workerStopped = true
    return this.connection.stopWorker(timeUp)
  }

  async close(timeUp: AbortSignal): Promise<void> {
    if (timeUp.aborted) this.#timeUp.abort()
    timeUp.addEventListener('abort', () => this.#timeUp.abort())
    this.#disconnect()
    await Promise.all(this.#closing)
  }
}

export interface Proposal {
  /** The `queue` option for a route of the new config. */
  readonly storeFor: (settings: QueueSettings) => Promise<QueueStore>
  /** Gives the workers to the new config. Without it, closing the new apps undoes everything. */
  readonly commit: () => void
}

export class Queues {
  readonly #lines = new Map<string, Line>()

  /** Reads whichever queue is open for these settings at the time. */
  viewOf(settings: QueueSettings): Pick<DeliveryQueue, 'list' | 'get' | 'replay'> {
    const line = this.#lines.get(identityOf(settings)) as Line
    return {
      list: (options) => line.queue.list(options),
      get: (key) => line.queue.get(key),
      replay: (key) => line.queue.replay(key),
    }
  }

  propose(): Proposal {
    const handOvers: (() => void)[] = []
    const join = (tenancy: Tenancy): QueueConnection => {
      const identity = identityOf(tenancy.settings)
      const open = this.#lines.get(identity)
      const line = open ?? new Line(tenancy)
      this.#lines.set(identity, line)
      line.apps++
      line.working++
      handOvers.push(() => line.handOver(tenancy))
      return {
        ready: open ? Promise.resolve() : line.connection.ready,
        enqueue: (delivery) => line.connection.enqueue(delivery),
        newestPush: (ref, repository) => line.connection.newestPush(ref, repository),
        stopWorker: async (timeUp) => {
          if (--line.working === 0) await line.stopWorker(timeUp)
        },
        close: async (timeUp) => {
          if (--line.apps > 0) return
          this.#lines.delete(identity)
          await line.close(timeUp)
        },
      }
    }
    return {
      async storeFor(settings) {
        const queue = await makeQueue(settings)
        return { [connect]: (consumer) => join({ settings, queue, consumer }) }
      },
      commit: () => handOvers.forEach((handOver) => handOver()),
    }
  }
}
