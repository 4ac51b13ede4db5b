// What runs in each of a worker's slots: the job that BullMQ gave it, then those that its saves claim.
import { firstAttemptProgress } from '../format.js'
import type { StoreSettings } from '../options.js'
import { LARGE_BODY_BYTES, isFinished } from '../store.js'
import type { Claim, ClaimHandler, ClaimStatus, Update } from '../store.js'
import { RETRY_MS, WRITE_MS, pause, withGrace } from '../waiting.js'
import { batchCalls } from './batch.js'
import type { Argument } from './batch.js'
import type { RedisConnection } from './connection.js'
import type { Outbox } from './outbox.js'
import { toRow } from './rows.js'
import type { Fields } from './rows.js'
import { runScript } from './scripts.js'
import type { Client } from './server.js'

/** A job of this worker's. `token` is in its lock, and `owner` in its record. */
type HeldJob = readonly [id: string, token: string, owner: string]

type ClaimReply = [job: Buffer, bodyBytes: number, fields: Fields]

interface Claimed {
  readonly job: HeldJob
  readonly reply: ClaimReply
  readonly firstAttempt: string
}

/** A job that must wait for its next attempt. */
export interface Retry {
  readonly id: string
  readonly token: string
  readonly at: number
}

export class Slots {
  /** The jobs whose locks are renewed. */
  readonly held = new Set<HeldJob>()
  readonly #connection: RedisConnection
  readonly #outbox: Outbox
  readonly #settings: StoreSettings
  readonly #handler: ClaimHandler
  readonly #running = new Set<Promise<unknown>>()
  readonly #saveRecord = batchCalls<[status: Buffer, nextIsDue?: number, next?: ClaimReply]>(
    (values) => this.#connection.run('save', values),
  )
  #claims = 0
  /** How many slots have their record, and are not waiting for BullMQ or for a claim. */
  #filled = 0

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
  }

  get hasClaimed(): boolean {
    return this.#claims > 0
  }

  async allEnded(): Promise<void> {
    while (this.#running.size > 0) await Promise.allSettled(this.#running)
  }

  /**
   * Returns the function that runs a job. Records are read on the worker's own connection, so that
   * a large body does not delay the storing of deliveries or the renewing of locks.
   */
  through(client: Client): (id: string, token: string) => Promise<Retry | undefined> {
    const claimRecord = batchCalls<ClaimReply | null>((values) =>
      runScript(client, this.#connection.prefix, 'claim', values),
    )
    return (id, token) => {
      const job: HeldJob = [id, token, `${token}:${++this.#claims}`]
      const run = this.#claim(claimRecord, job).then(
        (first) => first && this.#runAll(client, first),
      )
      this.#running.add(run)
      return run.finally(() => this.#running.delete(run))
    }
  }

  async #claim(
    claimRecord: (values: Argument[]) => Promise<ClaimReply | null>,
    job: HeldJob,
  ): Promise<Claimed | undefined> {
    const { stopping } = this.#handler
    const firstAttempt = firstAttemptProgress()
    this.held.add(job)
    while (!stopping.aborted) {
      try {
        const reply = await withGrace(claimRecord([...job, firstAttempt]), stopping, WRITE_MS)
        if (reply) return { job, reply, firstAttempt }
        break
      } catch (error) {
        this.#handler.onError(this.#connection.explain(error))
        await pause(RETRY_MS, stopping)
      }
    }
    if (!stopping.aborted) this.held.delete(job)
    return undefined
  }

  /** Saving a finished record ends its job, and may claim the next. */
  async #runAll(client: Client, first: Claimed): Promise<Retry | undefined> {
    let retry: Retry | undefined
    this.#filled++
    for (let claimed: Claimed | undefined = first; claimed;) {
      const { job }: Claimed = claimed
      const successor: Successor = { token: `${first.job[1]}:${++this.#claims}` }
      this.held.add(job)
      const last = await this.#handler.run(this.#toClaim(client, claimed, successor))
      const isUnfinished = !last || (last.state === 'waiting' && last.retryAt === undefined)
      // A stopping worker keeps an unfinished job's lock, and then returns the job to the wait list.
      if (!isUnfinished || !this.#handler.stopping.aborted) this.held.delete(job)
      if (last?.retryAt !== undefined) retry = { id: job[0], token: job[1], at: last.retryAt }
      claimed = successor.claimed
    }
    this.#filled--
    return retry
  }

  #toClaim(client: Client, { job, reply, firstAttempt }: Claimed, successor: Successor): Claim {
    const [id, , owner] = job
    const [, bytes, fields] = reply
    const seq = Number.parseInt(id)
    const row = toRow(seq, fields)
    const startSaved = row.progress === firstAttempt
    if (startSaved) row.progress = ''
    const read = async (): Promise<Buffer | undefined> =>
      (await runScript<Buffer | null>(client, this.#connection.prefix, 'body', [seq]).catch(
        (error) => {
          throw this.#connection.explain(error)
        },
      )) ?? undefined
    return {
      row,
      startSaved,
      largeBody: bytes > LARGE_BODY_BYTES ? { bytes, read } : undefined,
      check: async () => String(await this.#connection.run('status', [seq, owner])) as ClaimStatus,
      save: (update) => this.#save(seq, owner, update, successor),
    }
  }

  async #save(
    seq: number,
    owner: string,
    update: Update,
    successor: Successor,
  ): Promise<ClaimStatus> {
    const { state, progress, log, cancelled } = update
    const { concurrency, leaseMs } = this.#settings
    // While BullMQ fetches for another slot, the job after that one could start before it.
    const mayTakeNext = this.#filled >= concurrency && !this.#handler.stopping.aborted
    if (isFinished(state) && mayTakeNext) successor.firstAttempt ??= firstAttemptProgress()
    const { token, firstAttempt = '' } = successor
    const despiteCancel = Number(cancelled === true || state === 'running')
    const values = [seq, owner, state, progress, log, Date.now(), despiteCancel]
    const [status, nextIsDue, reply] = await this.#saveRecord([
      ...values,
      firstAttempt && token,
      leaseMs,
      firstAttempt,
    ])
    if (nextIsDue) void this.#outbox.tryToFlush()
    if (reply) successor.claimed = { job: [String(reply[0]), token, token], reply, firstAttempt }
    return String(status) as ClaimStatus
  }
}

/** The claim that a slot's last save asks for. A save that is repeated asks for the same one. */
interface Successor {
  readonly token: string
  firstAttempt?: string
  claimed?: Claimed
}
