import type { Settings } from '../options.js'
import { isFinished } from '../store.js'
import type { Claim, Taker } from '../store.js'
import { RETRY_MS, pause } from '../waiting.js'
import type { Database } from './database.js'
import { hasDied, newOwner } from './owner.js'
import { SELECT_ROW, rowOf } from './rows.js'
import type { SqlRow } from './rows.js'
import { LAST_TURN } from './schema.js'
import type { Statement } from './thread.js'

/** How soon an idle worker sees what another process has stored. */
const POLL_MS = 200

// The clock is read inside the transaction, since a write may have waited for its turn.
const NOW = "CAST(unixepoch('subsec') * 1000 AS INTEGER)"
const RUNNING = "name = ?1 AND state = 'running'"
// A running delivery keeps its turn, so one that is given back is first in line again.
const RECOVER = `UPDATE deliveries INDEXED BY by_state SET state = 'waiting', owner = NULL
  WHERE ${RUNNING} AND owner NOT IN (SELECT value FROM json_each(?2))
  AND (lease_until < ${NOW} OR owner IN (SELECT value FROM json_each(?3)))`
const PROMOTE = `UPDATE deliveries INDEXED BY by_retry SET retry_at = NULL, turn = ${LAST_TURN}
  WHERE name = ?1 AND retry_at <= ${NOW}`
const TAKE = `UPDATE deliveries SET state = 'running', owner = ?2, lease_until = ${NOW} + ?3
  WHERE seq = (SELECT seq FROM deliveries INDEXED BY by_turn
    WHERE name = ?1 AND turn IS NOT NULL AND state = 'waiting' ORDER BY turn LIMIT 1)
  AND (SELECT count(*) FROM deliveries INDEXED BY by_state WHERE ${RUNNING}) < ?4`
const TAKEN = `${SELECT_ROW} WHERE ${RUNNING} AND owner = ?2`
const OWNERS = `SELECT owner FROM deliveries INDEXED BY by_state WHERE ${RUNNING}`
const NEXT_RETRY = `SELECT min(retry_at) AS at FROM deliveries INDEXED BY by_retry
  WHERE name = ?1 AND retry_at IS NOT NULL`
const RENEW = `UPDATE deliveries INDEXED BY by_state SET lease_until = ${NOW} + ?3
  WHERE ${RUNNING} AND owner = ?2`
const HOLDS = 'SELECT seq FROM deliveries WHERE seq = ?1 AND owner = ?2'
// The owner stays, so that a save whose answer was lost can be made again.
const SAVE = `UPDATE deliveries SET state = ?3, progress = ?4, log = ?5, retry_at = ?6,
    finished_at = ?7, turn = iif(?6 IS NULL AND ?7 IS NULL, turn, NULL)
  WHERE seq = ?1 AND owner = ?2 AND state IN ('running', ?3)`

/** Claims deliveries for one worker. The count of running rows limits all processes together. */
export class Feed {
  readonly #database: Database
  readonly #settings: Settings
  readonly #taker: Taker
  /** The runs of this worker, by owner. */
  readonly #running = new Map<string, Promise<void>>()
  #dead: string[] = []
  #woken = false
  #onWake: (() => void) | undefined

  constructor(database: Database, settings: Settings, taker: Taker) {
    this.#database = database
    this.#settings = settings
    this.#taker = taker
  }

  wake(): void {
    this.#woken = true
    this.#onWake?.()
  }

  async run(): Promise<void> {
    const { stopping } = this.#taker
    stopping.addEventListener('abort', () => this.wake())
    while (!stopping.aborted) {
      this.#woken = false
      try {
        if (this.#running.size < this.#settings.concurrency) await this.#sleep(await this.#take())
        else await this.#sleep(POLL_MS)
      } catch (error) {
        if (!stopping.aborted) this.#taker.fault(error)
        await pause(RETRY_MS, stopping)
      }
    }
    await Promise.all(this.#running.values())
  }

  async #sleep(ms: number): Promise<void> {
    if (this.#woken || ms <= 0) return
    let timer: NodeJS.Timeout | undefined
    await new Promise<void>((resolve) => (timer = setTimeout((this.#onWake = resolve), ms)))
    clearTimeout(timer)
    this.#onWake = undefined
  }

  /** Starts the next delivery, if one may start, and gives how long to wait before the next try. */
  async #take(): Promise<number> {
    const { name, concurrency, leaseMs } = this.#settings
    const owner = newOwner()
    // Renewed from the start, since another hook may block this thread before the answer is read.
    const letGo = this.#database.repeat(owner, [RENEW, [name, owner, leaseMs]], leaseMs / 4)
    const statements: Statement[] = [
      [RECOVER, [name, JSON.stringify([...this.#running.keys()]), JSON.stringify(this.#dead)]],
      [PROMOTE, [name]],
      [TAKE, [name, owner, leaseMs, concurrency]],
      [TAKEN, [name, owner]],
      [OWNERS, [name]],
      [NEXT_RETRY, [name]],
    ]
    const results = await this.#database.write(statements).catch((error: unknown) => {
      letGo()
      throw error
    })
    const [[row], owners, [retry]] = results.slice(3) as [
      SqlRow[],
      { owner: string }[],
      [{ at: number | null }],
    ]
    this.#dead = owners.map((other) => other.owner).filter(hasDied)
    if (!row) {
      letGo()
      return this.#dead.length > 0 ? 0 : Math.min(POLL_MS, (retry.at ?? Infinity) - Date.now())
    }
    const run = this.#taker.run(this.#claim(row, owner)).then(() => {
      letGo()
      this.#running.delete(owner)
      this.wake()
    })
    this.#running.set(owner, run)
    return 0
  }

  #claim(row: SqlRow, owner: string): Claim {
    const database = this.#database
    return {
      row: rowOf(row),
      holds: async () => (await database.read([HOLDS, [row.seq, owner]])).length > 0,
      async save({ state, progress, log, retryAt = null }) {
        const finishedAt = isFinished(state) ? Date.now() : null
        const values = [row.seq, owner, state, progress, log, retryAt, finishedAt]
        const [changed] = await database.write([[SAVE, values]])
        return changed === 1
      },
    }
  }
}
