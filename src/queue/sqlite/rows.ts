import type { Row } from '../store.js'
import { takeBlob } from './thread/large-blobs.js'

export const HEAD_COLUMNS = `seq, state, round, about, progress,
  iif(round > 1 AND json_valid(about), about ->> 'redeliveredRound', 0) AS redeliveredRound`
export const SELECT_ROW = `SELECT ${HEAD_COLUMNS}, log, request, body, json
  FROM deliveries JOIN requests USING (seq)`

/** libsql returns a blob as an ArrayBuffer, and node:sqlite as a Uint8Array. */
export type Bytes = ArrayBuffer | Uint8Array

export type SqlRow = Omit<Row, 'body' | 'json'> & { body: Bytes; json: Bytes | null }

export function toRow({ body, json, ...rest }: SqlRow): Row {
  return { ...rest, body: takeBlob(body), json: json ? takeBlob(json) : undefined }
}
