import type { StoreSettings } from '../options.js'
import type { DeliveryState } from '../public-types.js'
import type { Head, Store } from '../store.js'
import { CancelledCommits } from './cancelled-commits.js'
import { Database, isDiskFull } from './database.js'
import { Poller } from './poller.js'
import { HEAD_COLUMNS, SELECT_ROW, toRow } from './rows.js'
import type { SqlRow } from './rows.js'
import { scanRecords } from './scan.js'
import { NOW, lastTurn } from './schema.js'
import type { Statement } from './thread/messages.js'

const REQUEUE = `state = 'waiting', round = round + 1, turn = ${lastTurn('?1')}, finished_at = NULL,
  owner = NULL`
// A redelivery is noted in `about`, since a new column could not be added on a full disk.
const ADD = `INSERT INTO deliveries (name, id, digest, about, order_key, state, turn)
  VALUES (?1, ?2, ?3, ?4, ?5, 'waiting', ${lastTurn('?1')})
  ON CONFLICT (name, id, digest) WHERE id <> ''
  DO UPDATE SET ${REQUEUE}, order_key = ?5,
    about = json_set(iif(json_valid(about), about, ?4), '$.redeliveredRound', round + 1)
  WHERE state = 'failed'`
// Does nothing after a duplicate or a redelivery, since the newest row then has its request
// already.
const ADD_REQUEST = `INSERT INTO requests (seq, request, body, json)
  VALUES ((SELECT max(seq) FROM deliveries), ?1, ?2, ?3) ON CONFLICT DO NOTHING`
const LIST = `SELECT ${HEAD_COLUMNS} FROM deliveries INDEXED BY by_name
  WHERE name = ?1 AND seq < ?2 ORDER BY seq DESC LIMIT ?3`
const LIST_STATE = `SELECT ${HEAD_COLUMNS} FROM deliveries INDEXED BY by_state
  WHERE name = ?1 AND seq < ?2 AND state = ?4 ORDER BY seq DESC LIMIT ?3`
const FIND = `SELECT max(seq) AS seq FROM deliveries INDEXED BY by_id
  WHERE name = ?1 AND id = ?2 AND id <> ''`
const READ_ROW = `${SELECT_ROW} WHERE name = ?1 AND seq = ?2`
const COUNTS = 'SELECT state, records FROM counts WHERE name = ?1'
const COUNT_ROWS = `SELECT state, count(*) AS records FROM deliveries INDEXED BY by_state
  WHERE name = ?1 GROUP BY state`
const OLDEST_WAITING = `SELECT ${HEAD_COLUMNS} FROM deliveries INDEXED BY by_state
  WHERE name = ?1 AND state = 'waiting' ORDER BY seq LIMIT 1`
const NAMES = 'SELECT DISTINCT name FROM deliveries'
const EXISTS = 'SELECT seq FROM deliveries WHERE name = ?1 AND seq = ?2'
const REPLAY = `UPDATE deliveries SET ${REQUEUE}
  WHERE name = ?1 AND seq = ?2 AND finished_at IS NOT NULL`
const CANCEL_UNHELD = `UPDATE deliveries SET state = 'failed', progress = ?4, finished_at = ${NOW},
    turn = NULL, retry_at = NULL, owner = NULL
  WHERE seq = ?1 AND round = ?2 AND progress = ?3
  AND (state = 'waiting' OR (state = 'running' AND lease_until < ${NOW}))`
const ASK_TO_CANCEL = `UPDATE deliveries SET cancelled_round = round
  WHERE seq = ?1 AND round = ?2 AND state = 'running'`
const PRUNE = `DELETE FROM deliveries WHERE seq IN (SELECT seq FROM deliveries INDEXED BY by_finish
  WHERE name = ?1 AND finished_at < ?2 LIMIT ?3)`

export function sqliteStore(path: string, settings: StoreSettings): Store {
  const { name } = settings
  const database = Database.use(path)
  const cancelled = new CancelledCommits(database, name)
  let poller: Poller | undefined
  let bytesRead = 0

  const prune = async (before: number, limit: number): Promise<number> => {
    try {
      const [removed] = await database.write([[PRUNE, [name, before, limit]]])
      return removed as number
    } catch (error) {
      // A DELETE needs space in the write-ahead log, so on a full disk retry with fewer rows.
      if (limit === 1 || !isDiskFull(error)) throw error
      return prune(before, Math.ceil(limit / 8))
    }
  }

  return {
    bytesRead: () => bytesRead,
    open: () => database.open(),
    async add({ id, digest, orderKey, about, request, body, json }, wanted) {
      const [added] = await database.write(
        [
          [ADD, [name, id, digest, about, orderKey || null]],
          [ADD_REQUEST, [request, body, json ?? null]],
        ],
        { wanted, isNew: true },
      )
      if (!added) return 'duplicate'
      poller?.wake()
      return 'queued'
    },
    async list(state, before, limit) {
      const [heads] = await database.read<[Head[]]>(
        state ? [LIST_STATE, [name, before, limit, state]] : [LIST, [name, before, limit]],
      )
      return heads
    },
    scan: (query) => scanRecords(database, name, query),
    async find(id) {
      const [[found]] = await database.read<[{ seq: number | null }[]]>([FIND, [name, id]])
      return found?.seq ?? undefined
    },
    async read(seq) {
      const [[row]] = await database.read<[SqlRow[]]>([READ_ROW, [name, seq]])
      bytesRead += row?.body.byteLength ?? 0
      return row && toRow(row)
    },
    async count() {
      const read = (sql: string): Promise<[{ state: DeliveryState; records: number }[], Head[]]> =>
        database.read([sql, [name]], [OLDEST_WAITING, [name]])
      // A file from 0.1.0 gets its table of counts only once it can be written.
      const [counts, [oldestWaiting]] = await read(COUNTS).catch(() => read(COUNT_ROWS))
      const byState = Object.fromEntries(counts.map(({ state, records }) => [state, records]))
      return { byState, oldestWaiting }
    },
    async names() {
      const [rows] = await database.read<[{ name: string }[]]>([NAMES])
      return rows.map((row) => row.name)
    },
    async replay(seq) {
      // Read first, since a write would make a file that is not there.
      const [found] = await database.read<[unknown[]]>([EXISTS, [name, seq]])
      if (found.length === 0) return false
      const [changed] = await database.write([[REPLAY, [name, seq]]])
      poller?.wake()
      return changed === 1
    },
    async cancel({ seq, round, progress: expected }, progress, commits) {
      const updates: Statement[] = [
        [CANCEL_UNHELD, [seq, round, expected, progress]],
        [ASK_TO_CANCEL, [seq, round]],
      ]
      const [ended, asked] = await cancelled.rememberWith(updates, seq, commits)
      poller?.wake()
      if (ended) return 'ended'
      return asked ? 'asked' : 'changed'
    },
    findCancelled: (commit) => cancelled.find(commit),
    forgetCancelled: (commits) => cancelled.forget(commits),
    prune: (before) => prune(before, 200),
    work(handler) {
      poller = new Poller(database, settings, handler)
      return poller.run()
    },
    close: () => database.release(),
  }
}
