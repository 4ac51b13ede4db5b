import type { Job, Worker } from 'bullmq'
import { ClockWatch } from '../clock.js'
import type { StoreSettings } from '../options.js'
import { OutageDetector } from '../outage.js'
import type { ClaimHandler } from '../store.js'
import { RETRY_MS, WRITE_MS, pause, withGrace, within } from '../waiting.js'
import { JOBS, loadBullMq, patchScripts } from './bullmq.js'
import type { RedisConnection } from './connection.js'
import type { Outbox } from './outbox.js'
import { defineScripts } from './scripts.js'
import type { Client } from './server.js'
import { Slots } from './slots.js'

/**
 * How often an idle worker polls for missed work, such as a record left in the outbox by a receiver
 * that crashed. It is long because hosted Redis services charge per command.
 */
const IDLE_MS = 5000

/** Runs BullMQ's worker, which handles job order, retry delays and the global concurrency limit. */
export class JobWorker {
  readonly #connection: RedisConnection
  readonly #outbox: Outbox
  readonly #settings: StoreSettings
  readonly #handler: ClaimHandler
  readonly #slots: Slots
  readonly #clock = new ClockWatch()
  readonly #stopped = new AbortController()
  #started: { worker: Worker; client: Client } | undefined
  #linesCursor = '0'
  #sweepAt = 0

  constructor(
    connection: RedisConnection,
    outbox: Outbox,
    settings: StoreSettings,
    handler: ClaimHandler,
  ) {
    this.#connection = connection
    this.#outbox = outbox
    this.#settings = settings
    this.#handler = handler
    this.#slots = new Slots(connection, outbox, settings, handler)
  }

  async run(): Promise<void> {
    const { stopping } = this.#handler
    void this.#keepRenewing()
    while (!stopping.aborted) {
      await withGrace(this.#sweep(), stopping, 0).catch((error) => this.#handler.onError(error))
      await pause(RETRY_MS, stopping)
    }
    const closed = this.#started?.worker.close()
    await this.#slots.allEnded()
    // With a timeout, since BullMQ's `close` hangs while Redis is down.
    await within(WRITE_MS, 'Redis', async () => {
      await closed
      // All at once, so that another worker starts them in order.
      const unfinished = [...this.#slots.held].flatMap(([id, token]) => [id, token])
      if (unfinished.length > 0) await this.#connection.run('putBack', unfinished)
      if (this.#slots.hasClaimed) await this.#outbox.flush()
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
    await this.#clock.correct((ms) => this.#connection.run('correctRetries', [Date.now(), ms]))
    if (performance.now() < this.#sweepAt) return
    const [cursor, inOutbox] = await this.#connection.poll<[Buffer, number]>('sweep', [
      this.#linesCursor,
    ])
    this.#linesCursor = String(cursor)
    if (inOutbox > 0) await this.#outbox.flush()
    else if (this.#linesCursor === '0') this.#sweepAt = performance.now() + IDLE_MS
  }

  /** Renews this worker's locks, and puts back the jobs of workers that have stopped renewing theirs. */
  async #keepRenewing(): Promise<void> {
    const { leaseMs } = this.#settings
    const { held } = this.#slots
    const outages = new OutageDetector(leaseMs)
    const { signal } = this.#stopped
    const everyMs = Math.min(leaseMs / 4, RETRY_MS)
    // Even when idle, poll more often than every half lease, or `OutageDetector` sees an outage.
    const idleMs = Math.min(0.4 * leaseMs - everyMs, IDLE_MS)
    let idleUntil = 0
    for (; !signal.aborted; await pause(everyMs, signal)) {
      if (!this.#started || (held.size === 0 && performance.now() < idleUntil)) continue
      try {
        const ids = await this.#connection.poll<Buffer[]>('renew', [leaseMs, ...[...held].flat()])
        const trustsLeases = outages.answered()
        if (ids.length === 0) idleUntil = performance.now() + idleMs
        else if (trustsLeases)
          await this.#connection.run(
            'putBack',
            ids.flatMap((id) => [id, '']),
          )
      } catch (error) {
        outages.failed()
        this.#sweepAt = 0
        if (!signal.aborted) this.#handler.onError(error)
      }
    }
  }

  async #start(): Promise<void> {
    const { server, prefix } = this.#connection
    const { concurrency, leaseMs } = this.#settings
    // Run this first: it throws on an unknown format version before BullMQ writes anything.
    await this.#connection.run('setConcurrency', [concurrency])
    // BullMQ never recovers from an ACL that forbids INFO. Without INFO it waits in whole seconds.
    const mayAskVersion = await this.#connection.use(({ client }) =>
      client.info('server').then(Boolean, () => false),
    )
    const bullMq = await loadBullMq()
    const client = await server.createClient('worker')
    if (this.#handler.stopping.aborted) return client.disconnect()
    const onError = (error: unknown): void => {
      if (!this.#handler.stopping.aborted) this.#handler.onError(server.explain(error))
    }
    client.on('error', onError)
    defineScripts(client)
    patchScripts(client, prefix, concurrency)
    const runInSlot = this.#slots.through(client)

    // Throwing this stops BullMQ from completing or failing the job. Our scripts move it instead.
    const handled = new bullMq.WaitingError()
    const process = async (job: Job, token = ''): Promise<never> => {
      const retry = await runInSlot(String(job.id), token)
      // If this fails, the lock runs out, and the job is put back.
      if (retry) {
        const last = new bullMq.Job(worker, job.name, {}, {}, retry.id)
        await last.moveToDelayed(Math.max(retry.at, Date.now() + 1), retry.token).catch(onError)
      }
      throw handled
    }
    const worker: Worker = new bullMq.Worker(JOBS, process, {
      connection: client,
      prefix,
      concurrency,
      lockDuration: leaseMs,
      skipLockRenewal: true,
      skipStalledCheck: true,
      runRetryDelay: RETRY_MS,
      // In seconds. A new job wakes the worker at once.
      drainDelay: 10,
      skipVersionCheck: !mayAskVersion,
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
}
