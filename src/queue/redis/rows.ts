import type { DeliveryState } from '../public-types.js'
import type { Head, Row } from '../store.js'

/** A record's fields, in the order that the scripts return them. */
export type Fields = (Buffer | null)[]

const text = (field: Buffer | null | undefined): string => field?.toString() ?? ''

export function toHead(seq: number, [state, round, about, progress, redelivered]: Fields): Head {
  return {
    seq,
    state: text(state) as DeliveryState,
    round: Number(text(round)),
    redeliveredRound: redelivered ? Number(text(redelivered)) : undefined,
    about: text(about),
    progress: text(progress),
  }
}

export function toRow(seq: number, fields: Fields): Row {
  const [log, request, body, json] = fields.slice(5)
  return {
    ...toHead(seq, fields),
    log: text(log),
    request: text(request),
    body: body ?? Buffer.alloc(0),
    json: json ?? undefined,
  }
}
