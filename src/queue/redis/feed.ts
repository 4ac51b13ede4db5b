import type { Job, Worker } from 'bullmq'
import type { Redis } from 'ioredis'
import type { Settings } from '../options.js'
import { isFinished } from '../store.js'
import type { Claim, Taker, Update } from '../store.js'
import { RETRY_MS, WRITE_MS, pause, withGrace, within } from '../waiting.js'
import { DISCONNECT_MS, JOBS } from './connection.js'
import type { Connection } from './connection.js'
import type { Outbox } from './outbox.js'
import { rowOf } from './rows.js'
import type { Fields } from './rows.js'

/** How soon a worker finds what a receiver stored but did not live to hand over. */
const SWEEP_MS = 1000

/** Tells BullMQ to run a job again, and when. */
class Retry extends Error {
  readonly at: number

  constructor(at = Date.now() + RETRY_MS) {
    super('The delivery has not finished.')
    this.at = at
  }
}

/** BullMQ's worker: it keeps the order, the locks, the delays and the limit on all processes. */
export class Feed {
  readonly #connection: Connection
  readonly #outbox: Outbox
  readonly #settings: Settings
  readonly #taker: Taker
  readonly #running = new Set<Promise<unknown>>()
  #started: { worker: Worker; client: Redis } | undefined
  #limitedAt = -1

  constructor(connection: Connection, outbox: Outbox, settings: Settings, taker: Taker) {
    this.#connection = connection
    this.#outbox = outbox
    this.#settings = settings
    this.#taker = taker
  }

  async run(): Promise<void> {
    const { stopping } = this.#taker
    while (!stopping.aborted) {
      await withGrace(this.#sweep(), stopping, 0).catch((error) => this.#taker.fault(error))
      await pause(SWEEP_MS, stopping)
    }
    const closed = this.#started?.worker.close()
    while (this.#running.size > 0) await Promise.allSettled(this.#running)
    // BullMQ would wait for good for a Redis that is away.
    await within(WRITE_MS, 'Redis', async () => closed).catch(() => undefined)
  }

  async disconnect(): Promise<void> {
    this.#started?.client.disconnect()
    await this.#started?.worker.getBackend().close(true)
  }

  async #sweep(): Promise<void> {
    // First, since it refuses a format that is not ours before anything is written.
    await this.#connection.run('check')
    // Again for each connection, since Redis may have come back empty.
    const { generation } = this.#connection
    if (this.#limitedAt !== generation) {
      await this.#connection.use(({ jobs }) =>
        jobs.setGlobalConcurrency(this.#settings.concurrency),
      )
      this.#limitedAt = generation
    }
    if (!this.#started) await this.#start()
    await this.#outbox.flush()
  }

  async #start(): Promise<void> {
    const [{ Redis }, { Worker }] = await Promise.all([import('ioredis'), import('bullmq')])
    // BullMQ never gets over an ACL that forbids INFO. Without INFO it waits in whole seconds.
    const mayAskVersion = await this.#connection.use(({ client }) =>
      client.info('server').then(Boolean, () => false),
    )
    if (this.#taker.stopping.aborted) return
    const { address, prefix } = this.#connection
    const { concurrency, leaseMs } = this.#settings
    const client = new Redis(address.url, {
      maxRetriesPerRequest: null,
      retryStrategy: (tries) => Math.min(tries * 100, RETRY_MS),
      reconnectOnError: ({ message }) => message.includes('READONLY'),
      // Longer than the 10 s for which BullMQ blocks.
      socketTimeout: 30_000,
      disconnectTimeout: DISCONNECT_MS,
    })
    const process = (job: Job, token = ''): Promise<void> => {
      const run = this.#process(job, token).finally(() => this.#running.delete(run))
      this.#running.add(run)
      return run
    }
    const worker = new Worker(JOBS, process, {
      connection: client,
      prefix,
      concurrency,
      lockDuration: leaseMs,
      stalledInterval: Math.min(Math.ceil(leaseMs / 4), 1000),
      // The record counts the runs that were lost, so that it can say so when it fails.
      maxStalledCount: Number.MAX_SAFE_INTEGER,
      runRetryDelay: RETRY_MS,
      drainDelay: 1,
      skipVersionCheck: !mayAskVersion,
      settings: {
        backoffStrategy: (_made, _type, error) =>
          error instanceof Retry ? Math.max(1, error.at - Date.now()) : RETRY_MS,
      },
    })
    const fault = (error: unknown): void => {
      if (!this.#taker.stopping.aborted) this.#taker.fault(address.explain(error))
    }
    client.on('error', fault)
    worker.on('error', fault)
    this.#started = { worker, client }
  }

  /** A job ends only when its record has finished, or has been given a newer job. */
  async #process(job: Job, token: string): Promise<void> {
    const last = await this.#runRecord(String(job.id), token)
    if (last && isFinished(last.state)) return
    if (!last || last.retryAt !== undefined) throw new Retry(last?.retryAt)
    const { WaitingError } = await import('bullmq')
    await within(WRITE_MS, 'Redis', () => job.moveToWait(token))
    throw new WaitingError()
  }

  async #runRecord(
    jobId: string,
    owner: string,
  ): Promise<Pick<Update, 'state' | 'retryAt'> | undefined> {
    const [seq = 0, round = 0] = jobId.split('-').map(Number)
    const { stopping } = this.#taker
    while (!stopping.aborted) {
      try {
        const fields = await within(WRITE_MS, this.#connection.address.place, (wanted) =>
          this.#connection.run<Fields | null>('take', [seq, round, owner], wanted),
        )
        return fields ? await this.#taker.run(this.#claim(seq, fields, owner)) : { state: 'done' }
      } catch (error) {
        this.#taker.fault(error)
        await pause(RETRY_MS, stopping)
      }
    }
    return { state: 'waiting' }
  }

  #claim(seq: number, fields: Fields, owner: string): Claim {
    const connection = this.#connection
    return {
      row: rowOf(seq, fields),
      holds: async () => (await connection.run('holds', [seq, owner])) === 1,
      save: async ({ state, progress, log }) =>
        (await connection.run('save', [seq, owner, state, progress, log, Date.now()])) === 1,
    }
  }
}
