import type { JobsOptions } from 'bullmq'
import type { RedisConnection } from './connection.js'

// A job only points to a record, which says when there is no attempt left.
const JOB: JobsOptions = {
  attempts: 2 ** 31 - 1,
  backoff: { type: 'hookline' },
  removeOnComplete: true,
  stackTraceLimit: 1,
}

/**
 * Hands waiting records to BullMQ. The script that stores a record also lists it in the outbox, so
 * any process can finish what one that died began. All go in the outbox's order, and BullMQ ignores
 * a job whose id it has, so several may do this at once.
 */
export class Outbox {
  readonly #connection: RedisConnection
  #current: Promise<unknown> = Promise.resolve()
  #next: Promise<void> | undefined

  constructor(connection: RedisConnection) {
    this.#connection = connection
  }

  /** Calls that come during a flush share the next one. */
  flush(): Promise<void> {
    if (!this.#next) {
      this.#next = this.#current.then(() => {
        this.#next = undefined
        return this.#handOver()
      })
      this.#current = this.#next.catch(() => undefined)
    }
    return this.#next
  }

  /** The records are safe already, and every worker looks for them every few seconds, so this only saves a wait. */
  tryToFlush(): Promise<void> {
    return this.flush().catch(() => undefined)
  }

  async #handOver(): Promise<void> {
    let ids = await this.#connection.run<Buffer[]>('outbox')
    while (ids.length > 0) {
      const bulk = ids.map((id) => ({
        name: 'delivery',
        data: {},
        opts: { ...JOB, jobId: String(id) },
      }))
      await this.#connection.use(({ jobs }) => jobs.addBulk(bulk))
      ids = await this.#connection.run<Buffer[]>('handedOver', ids)
    }
  }
}
