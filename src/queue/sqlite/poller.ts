import { ClockWatch } from '../clock.js'
import { firstAttemptProgress } from '../format.js'
import type { StoreSettings } from '../options.js'
import { OutageDetector } from '../outage.js'
import { LARGE_BODY_BYTES, isFinished } from '../store.js'
import type { Claim, ClaimHandler, ClaimStatus, Update } from '../store.js'
import { RETRY_MS, pause } from '../waiting.js'
import { isDiskFull } from './database.js'
import type { Database } from './database.js'
import { hasDied, newOwner } from './owner.js'
import { HEAD_COLUMNS, toRow } from './rows.js'
import type { Bytes, SqlRow } from './rows.js'
import { NOW, lastTurn } from './schema.js'
import { takeBlob } from './thread/large-blobs.js'
import type { Result, Statement } from './thread/messages.js'

/** How soon an idle worker sees what another process has stored. */
const POLL_MS = 200

const RUNNING = "name = ?1 AND state = 'running'"
// A running delivery keeps its turn, so one that is recovered is first in line again.
const RECOVER = `UPDATE deliveries INDEXED BY by_state SET state = 'waiting', owner = NULL
  WHERE ${RUNNING} AND (owner IN (SELECT value FROM json_each(?2))
    OR (owner IN (SELECT value FROM json_each(?3)) AND lease_until < ${NOW}))`
const PROMOTE_RETRIES = `UPDATE deliveries INDEXED BY by_retry
  SET retry_at = NULL, turn = ${lastTurn('?1')} WHERE name = ?1 AND retry_at <= ${NOW}`
const CLAIM = `UPDATE deliveries SET state = 'running', owner = ?2, lease_until = ${NOW} + ?3,
    progress = iif(progress = '' AND round = 1, ?5, progress)
  WHERE seq IN (SELECT seq FROM deliveries INDEXED BY by_turn
    WHERE name = ?1 AND turn IS NOT NULL AND state = 'waiting' ORDER BY turn
    LIMIT max(0, ?4 - (SELECT count(*) FROM deliveries INDEXED BY by_state WHERE ${RUNNING})))`
// Sorted by the caller, since ORDER BY would copy every body.
const CLAIMED = `SELECT turn, ${HEAD_COLUMNS}, log, request, NULL AS json, length(body) AS bytes,
    CASE WHEN length(body) > ${LARGE_BODY_BYTES} THEN x'' ELSE body END AS body
  FROM deliveries JOIN requests USING (seq) WHERE ${RUNNING} AND owner = ?2`
const BODY = 'SELECT body FROM requests WHERE seq = ?1'
/** The wait that was stored: from the end of the last attempt until the retry. */
const BACKOFF = `(progress ->> 'retryAt') - (progress ->> '$.history[#-1].startedAt')
  - (progress ->> '$.history[#-1].durationMs')`
const CORRECT_RETRIES = `UPDATE deliveries INDEXED BY by_retry
  SET retry_at = min(retry_at - ?2, coalesce(${NOW} + ${BACKOFF}, retry_at))
  WHERE name = ?1 AND retry_at > ${NOW} AND json_valid(progress)`
const OWNERS = `SELECT owner, min(lease_until) < ${NOW} AS expired
  FROM deliveries INDEXED BY by_state WHERE ${RUNNING} GROUP BY owner`
const NEXT_RETRY = `SELECT min(retry_at) AS at FROM deliveries INDEXED BY by_retry
  WHERE name = ?1 AND retry_at IS NOT NULL`
const RENEW = `UPDATE deliveries INDEXED BY by_state SET lease_until = ${NOW} + ?3
  WHERE ${RUNNING} AND owner = ?2`
const STATUS = `SELECT cancelled_round IS round AS cancelled FROM deliveries
  WHERE seq = ?1 AND owner = ?2`
// `owner` is not cleared, so that a save can be retried after a timeout.
const SAVE = `UPDATE deliveries SET state = ?3, progress = ?4, log = coalesce(?5, log), retry_at = ?6,
    finished_at = ?7, turn = iif(?6 IS NULL AND ?7 IS NULL, turn, NULL)
  WHERE seq = ?1 AND owner = ?2 AND state IN ('running', ?3) AND (?8 OR cancelled_round IS NOT round)`

type ClaimedRow = SqlRow & { turn: number; bytes: number }

type ClaimResults = [ClaimedRow[], { owner: string; expired: number }[], [{ at: number | null }]]

/** Claims deliveries for one worker. The count of running rows limits all processes together. */
export class Poller {
  readonly #database: Database
  readonly #settings: StoreSettings
  readonly #handler: ClaimHandler
  readonly #outages: OutageDetector
  readonly #clock = new ClockWatch()
  /** The runs of this worker, by owner. The records of one claim share an owner. */
  readonly #batches = new Map<string, Promise<unknown>>()
  /** The records whose hooks have not ended. */
  readonly #busy = new Set<Claim>()
  /** The other owners that the last poll found dead, or with an expired lease. */
  #dead: string[] = []
  #expired: string[] = []
  #woken = false
  #onWake: (() => void) | undefined

  constructor(database: Database, settings: StoreSettings, handler: ClaimHandler) {
    this.#database = database
    this.#settings = settings
    this.#handler = handler
    this.#outages = new OutageDetector(settings.leaseMs)
  }

  wake(): void {
    this.#woken = true
    this.#onWake?.()
  }

  async run(): Promise<void> {
    const { stopping } = this.#handler
    stopping.addEventListener('abort', () => this.wake())
    while (!stopping.aborted) {
      this.#woken = false
      try {
        const waitMs = this.#busy.size < this.#settings.concurrency ? await this.#poll() : POLL_MS
        await this.#clock.correct((setBackMs) => this.#correctRetries(setBackMs))
        await this.#sleep(waitMs)
      } catch (error) {
        this.#outages.failed()
        this.#expired = []
        if (!stopping.aborted) this.#handler.onError(error)
        await pause(RETRY_MS, stopping)
      }
    }
    await Promise.all(this.#batches.values())
  }

  async #correctRetries(setBackMs: number): Promise<void> {
    const { name } = this.#settings
    const [[retry]] = await this.#database.read<[{ at: number | null }[]]>([NEXT_RETRY, [name]])
    if (retry?.at) await this.#database.write([[CORRECT_RETRIES, [name, setBackMs]]])
  }

  async #sleep(ms: number): Promise<void> {
    if (this.#woken || ms <= 0) return
    let timer: NodeJS.Timeout | undefined
    await new Promise<void>((resolve) => (timer = setTimeout((this.#onWake = resolve), ms)))
    clearTimeout(timer)
    this.#onWake = undefined
  }

  /** Starts as many deliveries as there are free slots. Returns how long to wait before the next poll. */
  async #poll(): Promise<number> {
    const { name, concurrency, leaseMs } = this.#settings
    const owner = newOwner()
    const firstAttempt = firstAttemptProgress()
    // Start renewing before the claim, since a hook may block the event loop before its reply is
    // read.
    const stopRenewing = this.#database.repeat(owner, [RENEW, [name, owner, leaseMs]], leaseMs / 4)
    const statements: Statement[] = [
      [PROMOTE_RETRIES, [name]],
      [CLAIM, [name, owner, leaseMs, concurrency, firstAttempt]],
      [CLAIMED, [name, owner]],
      [OWNERS, [name]],
      [NEXT_RETRY, [name]],
    ]
    if (this.#dead.length + this.#expired.length > 0) {
      statements.unshift([
        RECOVER,
        [name, JSON.stringify(this.#dead), JSON.stringify(this.#expired)],
      ])
    }
    // Last in its commit, so that it fills the slots that the same commit frees.
    const options = { last: true, wanted: () => !this.#handler.stopping.aborted }
    const results = await this.#database.write(statements, options).catch((error) => {
      stopRenewing()
      throw error
    })
    const [rows, owners, [retry]] = results.slice(-3) as ClaimResults

    const others = owners.filter((one) => one.owner !== owner && !this.#batches.has(one.owner))
    const trustsLeases = this.#outages.answered()
    this.#dead = others.map((one) => one.owner).filter(hasDied)
    this.#expired = others.flatMap((one) => (trustsLeases && one.expired ? [one.owner] : []))

    const runs = rows
      .sort((a, b) => a.turn - b.turn || a.seq - b.seq)
      .map((row) => this.#start(row, owner, row.progress === firstAttempt))
    const batch = Promise.all(runs).then(() => {
      stopRenewing()
      this.#batches.delete(owner)
    })
    this.#batches.set(owner, batch)
    if (this.#dead.length + this.#expired.length > 0) return 0
    return Math.min(POLL_MS, (retry.at ?? Infinity) - Date.now())
  }

  async #start(row: ClaimedRow, owner: string, startSaved: boolean): Promise<void> {
    const status: Statement = [STATUS, [row.seq, owner]]
    const free = (): void => void (this.#busy.delete(claim) && this.wake())
    const read = async (): Promise<Buffer | undefined> => {
      const [[found]] = await this.#database.read<[{ body: Bytes }[]]>([BODY, [row.seq]])
      return found && takeBlob(found.body)
    }
    const claim: Claim = {
      largeBody: row.bytes > LARGE_BODY_BYTES ? { bytes: row.bytes, read } : undefined,
      row: toRow(startSaved ? { ...row, progress: '' } : row),
      startSaved,
      check: async () => toStatus((await this.#database.read(status))[0]),
      save: async (update) => {
        const saving = this.#save(row.seq, owner, update)
        if (update.state !== 'running') free()
        const changed = await saving
        if (changed && update.state !== 'running') return 'held'
        const now = await claim.check()
        return changed || now === 'cancelled' ? now : 'lost'
      },
    }
    this.#busy.add(claim)
    await this.#handler.run(claim)
    free()
  }

  async #save(seq: number, owner: string, update: Update): Promise<boolean> {
    const { state, progress, retryAt = null, cancelled } = update
    const finishedAt = isFinished(state) ? Date.now() : null
    const despiteCancel = Number(cancelled === true || state === 'running')
    const write = (log: string | null): Promise<Result[]> =>
      this.#database.write([
        [SAVE, [seq, owner, state, progress, log, retryAt, finishedAt, despiteCancel]],
      ])
    const [changed] = await write(update.log).catch((error: unknown) => {
      if (!isDiskFull(error)) throw error
      // On a full disk, the backlog matters more than its logs.
      return write(null)
    })
    return changed === 1
  }
}

function toStatus(rows: unknown[] = []): ClaimStatus {
  const [row] = rows as { cancelled: number }[]
  if (!row) return 'lost'
  return row.cancelled ? 'cancelled' : 'held'
}
