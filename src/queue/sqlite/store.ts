import type { Settings } from '../options.js'
import type { Head, Store } from '../store.js'
import { Database } from './database.js'
import { Feed } from './feed.js'
import { HEAD_COLUMNS, SELECT_ROW, rowOf } from './rows.js'
import type { SqlRow } from './rows.js'
import { LAST_TURN } from './schema.js'

const AGAIN = `state = 'waiting', round = round + 1, turn = ${LAST_TURN}, finished_at = NULL,
  owner = NULL`
const ADD = `INSERT INTO deliveries (name, id, digest, about, state, turn)
  VALUES (?1, ?2, ?3, ?4, 'waiting', ${LAST_TURN})
  ON CONFLICT (name, id, digest) WHERE id <> '' DO UPDATE SET ${AGAIN} WHERE state = 'failed'`
// The newest delivery lacks its request only if ADD has just made it.
const ADD_REQUEST = `INSERT INTO requests (seq, request, body, json)
  VALUES ((SELECT max(seq) FROM deliveries), ?1, ?2, ?3) ON CONFLICT DO NOTHING`
const LIST = `SELECT ${HEAD_COLUMNS} FROM deliveries INDEXED BY by_name
  WHERE name = ?1 AND seq < ?2 ORDER BY seq DESC LIMIT ?3`
const LIST_STATE = `SELECT ${HEAD_COLUMNS} FROM deliveries INDEXED BY by_state
  WHERE name = ?1 AND seq < ?2 AND state = ?4 ORDER BY seq DESC LIMIT ?3`
const FIND = `SELECT max(seq) AS seq FROM deliveries INDEXED BY by_id
  WHERE name = ?1 AND id = ?2 AND id <> ''`
const READ_ROW = `${SELECT_ROW} WHERE name = ?1 AND seq = ?2`
const EXISTS = 'SELECT seq FROM deliveries WHERE name = ?1 AND seq = ?2'
const REPLAY = `UPDATE deliveries SET ${AGAIN}
  WHERE name = ?1 AND seq = ?2 AND finished_at IS NOT NULL`
const PRUNE = `DELETE FROM deliveries WHERE seq IN (SELECT seq FROM deliveries INDEXED BY by_finish
  WHERE name = ?1 AND finished_at < ?2 LIMIT 200)`

export function sqliteStore(path: string, settings: Settings): Store {
  const { name } = settings
  const database = Database.use(path)
  let feed: Feed | undefined
  return {
    open: () => database.open(),
    async add({ id, digest, about, request, body, json }, wanted) {
      const [added] = await database.write(
        [
          [ADD, [name, id, digest, about]],
          [ADD_REQUEST, [request, body, json ?? null]],
        ],
        wanted,
      )
      if (!added) return 'duplicate'
      feed?.wake()
      return 'queued'
    },
    list: (state, before, limit) =>
      database.read<Head>(
        state ? [LIST_STATE, [name, before, limit, state]] : [LIST, [name, before, limit]],
      ),
    async find(id) {
      const [found] = await database.read<{ seq: number | null }>([FIND, [name, id]])
      return found?.seq ?? undefined
    },
    async read(seq) {
      const [row] = await database.read<SqlRow>([READ_ROW, [name, seq]])
      return row && rowOf(row)
    },
    async replay(seq) {
      // Read first, since a write would make a file that is not there.
      if ((await database.read([EXISTS, [name, seq]])).length === 0) return false
      const [changed] = await database.write([[REPLAY, [name, seq]]])
      feed?.wake()
      return changed === 1
    },
    async prune(before) {
      const [removed] = await database.write([[PRUNE, [name, before]]])
      return removed as number
    },
    feed(taker) {
      feed = new Feed(database, settings, taker)
      return feed.run()
    },
    close: () => database.release(),
  }
}
