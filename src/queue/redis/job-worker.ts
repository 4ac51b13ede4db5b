import type { Job, Worker } from 'bullmq'
import { firstAttemptProgress } from '../format.js'
import type { Settings } from '../options.js'
import { OutageDetector } from '../outage.js'
import type { Claim, ClaimHandler, ClaimStatus, Update } from '../store.js'
import { RETRY_MS, WRITE_MS, pause, withGrace, within } from '../waiting.js'
import { batchCalls } from './batch.js'
import type { Argument } from './batch.js'
import { loadBullMq } from './connection.js'
import type { Connection } from './connection.js'
import { JOBS, restoreConcurrency } from './job-scripts.js'
import type { Outbox } from './outbox.js'
import { toRow } from './rows.js'
import type { Fields } from './rows.js'
import { defineScripts, runScript } from './scripts.js'
import type { Client } from './server.js'

/** How soon a worker finds what a receiver stored but did not live to hand over. */
const SWEEP_MS = 1000

/** Tells BullMQ to run a job again, and when. */
class Retry extends Error {
  readonly at: number

  constructor(at: number) {
    super('The delivery waits for its next attempt.')
    this.at = at
  }
}

/** A job that BullMQ gave this worker. `token` is in its lock, and `owner` in its record. */
type HeldJob = readonly [id: string, token: string, owner: string]

type ClaimRecord = (values: Argument[]) => Promise<Fields | null>

/** Runs BullMQ's worker, which keeps the order, the delays and the limit on all processes. */
export class JobWorker {
  readonly #connection: Connection
  readonly #outbox: Outbox
  readonly #settings: Settings
  readonly #handler: ClaimHandler
  readonly #running = new Set<Promise<unknown>>()
  /** The jobs whose locks are renewed. */
  readonly #held = new Set<HeldJob>()
  readonly #stopped = new AbortController()
  readonly #saveRecord = batchCalls<[status: Buffer, nextIsDue?: number]>((values) =>
    this.#connection.run('save', values),
  )
  #started: { worker: Worker; client: Client } | undefined
  #claims = 0
  #linesCursor = '0'

  constructor(connection: Connection, outbox: Outbox, settings: Settings, handler: ClaimHandler) {
    this.#connection = connection
    this.#outbox = outbox
    this.#settings = settings
    this.#handler = handler
  }

  async run(): Promise<void> {
    const { stopping } = this.#handler
    void this.#keepRenewing()
    while (!stopping.aborted) {
      await withGrace(this.#sweep(), stopping, 0).catch((error) => this.#handler.onError(error))
      await pause(SWEEP_MS, stopping)
    }
    const closed = this.#started?.worker.close()
    while (this.#running.size > 0) await Promise.allSettled(this.#running)
    // BullMQ would wait for good for a Redis that is down.
    await within(WRITE_MS, 'Redis', async () => {
      await closed
      // All at once, so that another worker starts them in order.
      const unfinished = [...this.#held].flatMap(([id, token]) => [id, token])
      if (unfinished.length > 0) await this.#connection.run('putBack', unfinished)
      if (this.#claims > 0) await this.#outbox.flush()
    }).catch(() => undefined)
    this.#stopped.abort()
  }

  async disconnect(): Promise<void> {
    this.#stopped.abort()
    this.#started?.client.disconnect()
    await this.#started?.worker.getBackend().close(true)
  }

  async #sweep(): Promise<void> {
    if (!this.#started) await this.#start()
    this.#linesCursor = String(await this.#connection.run('advanceLines', [this.#linesCursor]))
    await this.#outbox.flush()
  }

  /** Renews this worker's locks, and puts back the jobs of workers that have stopped renewing theirs. */
  async #keepRenewing(): Promise<void> {
    const { leaseMs } = this.#settings
    const outages = new OutageDetector(leaseMs)
    const { signal } = this.#stopped
    while (!signal.aborted) {
      try {
        if (this.#started) {
          const ids = await this.#connection.run<Buffer[]>('renew', [
            leaseMs,
            ...[...this.#held].flat(),
          ])
          if (outages.answered() && ids.length > 0) {
            await this.#connection.run(
              'putBack',
              ids.flatMap((id) => [id, '']),
            )
          }
        }
      } catch (error) {
        outages.failed()
        if (!signal.aborted) this.#handler.onError(error)
      }
      await pause(Math.min(leaseMs / 4, RETRY_MS), signal)
    }
  }

  async #start(): Promise<void> {
    const { server, prefix } = this.#connection
    const { concurrency, leaseMs } = this.#settings
    // First, since it refuses a format that is not ours before anything is written.
    await this.#connection.run('setConcurrency', [concurrency])
    // BullMQ never recovers from an ACL that forbids INFO. Without INFO it waits in whole seconds.
    const mayAskVersion = await this.#connection.use(({ client }) =>
      client.info('server').then(Boolean, () => false),
    )
    const { Worker, WaitingError } = await loadBullMq()
    const client = await server.createClient('worker')
    if (this.#handler.stopping.aborted) return client.disconnect()
    const onError = (error: unknown): void => {
      if (!this.#handler.stopping.aborted) this.#handler.onError(server.explain(error))
    }
    client.on('error', onError)
    defineScripts(client, prefix, restoreConcurrency(prefix, concurrency))
    // The worker's own client waits for as long as bytes arrive. There, a large body does not delay
    // the storing of deliveries or the renewing of locks.
    const claimRecord: ClaimRecord = batchCalls((values) =>
      runScript(client, prefix, 'claim', values),
    )

    // This error tells BullMQ that the job has been dealt with.
    const handled = new WaitingError()
    const process = async (job: Job, token = ''): Promise<never> => {
      const run = this.#process(claimRecord, [String(job.id), token, `${token}:${++this.#claims}`])
      this.#running.add(run)
      const retryAt = await run.finally(() => this.#running.delete(run))
      throw retryAt === undefined ? handled : new Retry(retryAt)
    }
    const worker = new Worker(JOBS, process, {
      connection: client,
      prefix,
      concurrency,
      lockDuration: leaseMs,
      skipLockRenewal: true,
      skipStalledCheck: true,
      runRetryDelay: RETRY_MS,
      drainDelay: 1,
      skipVersionCheck: !mayAskVersion,
      settings: {
        backoffStrategy: (_made, _type, error) =>
          error instanceof Retry ? Math.max(1, error.at - Date.now()) : RETRY_MS,
      },
    })
    worker.on('error', onError)
    this.#started = { worker, client }
    // BullMQ never recovers from an error during its start, so the next sweep starts another.
    await worker.waitUntilReady().catch(async (error: unknown) => {
      this.#started = undefined
      client.disconnect()
      await worker.close(true)
      throw server.explain(error)
    })
  }

  /** Returns when to retry the job, if it is to be retried. Saving a finished record ends its job. */
  async #process(claimRecord: ClaimRecord, job: HeldJob): Promise<number | undefined> {
    this.#held.add(job)
    const claim = await this.#claim(claimRecord, job)
    const last = claim && (await this.#handler.run(claim))
    const isUnfinished = !last || (last.state === 'waiting' && last.retryAt === undefined)
    if (!isUnfinished || !this.#handler.stopping.aborted) this.#held.delete(job)
    return last?.retryAt
  }

  async #claim(claimRecord: ClaimRecord, job: HeldJob): Promise<Claim | undefined> {
    const { stopping } = this.#handler
    const firstAttempt = firstAttemptProgress()
    while (!stopping.aborted) {
      try {
        const fields = await withGrace(claimRecord([...job, firstAttempt]), stopping, WRITE_MS)
        return fields ? this.#toClaim(job, fields, firstAttempt) : undefined
      } catch (error) {
        this.#handler.onError(this.#connection.explain(error))
        await pause(RETRY_MS, stopping)
      }
    }
    return undefined
  }

  #toClaim([id, , owner]: HeldJob, fields: Fields, firstAttempt: string): Claim {
    const seq = Number.parseInt(id)
    const row = toRow(seq, fields)
    const startSaved = row.progress === firstAttempt
    if (startSaved) row.progress = ''
    return {
      row,
      startSaved,
      check: async () => String(await this.#connection.run('status', [seq, owner])) as ClaimStatus,
      save: (update) => this.#save(seq, owner, update),
    }
  }

  async #save(seq: number, owner: string, update: Update): Promise<ClaimStatus> {
    const { state, progress, log, cancelled } = update
    const despiteCancel = Number(cancelled === true || state === 'running')
    const values = [seq, owner, state, progress, log, Date.now(), despiteCancel]
    const [status, nextIsDue] = await this.#saveRecord(values)
    if (nextIsDue) void this.#outbox.tryToFlush()
    return String(status) as ClaimStatus
  }
}
