// Narrows the page's search inside SQLite. There is no index for text, so it reads each record.
import { mayBeInProgress } from '../scan.js'
import type { Head, ScanQuery, ScannedHeads } from '../store.js'
import type { Database } from './database.js'
import { HEAD_COLUMNS } from './rows.js'

const IN_QUEUE = "name = ?1 AND seq < ?2 AND ?3 = ''"
const IN_STATE = 'name = ?1 AND seq < ?2 AND state = ?3'
const MAY_MATCH = `about LIKE ?5 OR (?6 AND progress LIKE ?5) OR about NOT GLOB '*labels":{*'`

export async function scanRecords(
  database: Database,
  name: string,
  { state, before, limit, word, depth }: ScanQuery,
): Promise<ScannedHeads> {
  const [index, where] = state
    ? ['INDEXED BY by_state', IN_STATE]
    : ['INDEXED BY by_name', IN_QUEUE]
  const values = [name, before, state ?? '']
  const nth = `SELECT seq FROM deliveries ${index} WHERE ${where} ORDER BY seq DESC LIMIT 1 OFFSET ?4`
  const [[newest], [deepest]] = await database.read<[Head[], Head[]]>(
    [nth, [...values, 0]],
    [nth, [...values, depth - 1]],
  )
  if (!newest) return { heads: [], deepest: undefined }
  // Where few other records lie between, reading the table itself saves a third (bench/page.ts).
  const isDense = deepest && newest.seq - deepest.seq < 2 * depth
  const [heads] = await database.read<[Head[]]>([
    `SELECT ${HEAD_COLUMNS} FROM deliveries ${isDense ? 'NOT INDEXED' : index}
      WHERE ${where} AND seq >= ?4 AND (${MAY_MATCH}) ORDER BY seq DESC LIMIT ?7`,
    [
      name,
      newest.seq + 1,
      state ?? '',
      deepest?.seq ?? 0,
      `%${word}%`,
      Number(mayBeInProgress(word)),
      limit,
    ],
  ])
  return { heads, deepest: deepest?.seq }
}
