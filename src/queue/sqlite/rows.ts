import type { Row } from '../store.js'

export const HEAD_COLUMNS = 'seq, state, round, about, progress'
export const SELECT_ROW = `SELECT ${HEAD_COLUMNS}, log, request, body, json
  FROM deliveries JOIN requests USING (seq)`

/** libsql gives a blob as an ArrayBuffer. */
export type SqlRow = Omit<Row, 'body' | 'json'> & { body: ArrayBuffer; json: ArrayBuffer | null }

export function rowOf({ body, json, ...rest }: SqlRow): Row {
  return { ...rest, body: Buffer.from(body), json: json ? Buffer.from(json) : undefined }
}
