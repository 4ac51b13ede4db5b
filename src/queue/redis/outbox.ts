import type { JobsOptions } from 'bullmq'
import type { RedisConnection } from './connection.js'

// BullMQ's attempts are unlimited, since the record that a job points to counts them.
const JOB: JobsOptions = {
  attempts: 2 ** 31 - 1,
  // Only workers of 0.2.0 and earlier use it. They may share the store during an upgrade.
  backoff: { type: 'hookline' },
  removeOnComplete: true,
  stackTraceLimit: 1,
}

/**
 * Adds a BullMQ job for each waiting record. The script that stores a record also lists it in the
 * outbox, so after a crash any process can add the job. Jobs are added in outbox order, and BullMQ
 * ignores a duplicate job id, so several processes may flush at once.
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

  /**
   * Ignores errors: the records are stored, and every worker flushes the outbox every few seconds.
   */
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
