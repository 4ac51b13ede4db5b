// Version 1 of the JSON that both stores keep. docs/queue.md describes it, and stores that users
// have must stay readable: a field may be added, but none may go or change its meaning.
import { createHash } from 'node:crypto'
import type { AcceptedDelivery, ArrivingDelivery } from '../chain/queue.js'
import { withoutCredentials } from '../log/request-credentials.js'
import type { DeliveryAttempt, DeliveryLogLine, DeliveryRecord, DeliverySummary } from './record.js'
import { isFinished } from './store.js'
import type { Entry, Head, Row } from './store.js'

export const FORMAT_VERSION = 1

type About = Pick<DeliverySummary, 'id' | 'event' | 'provider' | 'repository' | 'receivedAt'>
type Request = Pick<DeliveryRecord, 'url' | 'headers' | 'ip' | 'verified'>

export interface Progress {
  /** The round that all but `history` belong to. */
  round: number
  /** Runs in which a hook threw. */
  failures: number
  /** Runs whose worker died. */
  losses: number
  error?: string | undefined
  retryAt?: number | undefined
  finishedAt?: number | undefined
  history: DeliveryAttempt[]
}

export interface StoredLog {
  dropped: number
  lines: DeliveryLogLine[]
}

export const keyOf = (seq: number): string => `rec_${seq}`

export function seqOf(key: string): number | undefined {
  return /^rec_[1-9]\d{0,14}$/.test(key) ? Number(key.slice(4)) : undefined
}

export function digestOf(data: Buffer | string): string {
  return createHash('sha256').update(data).digest('base64url')
}

export function entryOf(arriving: ArrivingDelivery): Entry {
  const { delivery: id, event, provider, repository, body, json, ip, verified } = arriving
  const about: About = { id, event, provider, repository, receivedAt: Date.now() }
  const request: Request = { ...withoutCredentials(arriving), ip, verified }
  const digest = digestOf(body)
  return { id, digest, about: JSON.stringify(about), request: JSON.stringify(request), body, json }
}

/** A replay only counts `round` up, and that starts the other counts anew. */
export function progressOf({ progress, round }: Head): Progress {
  const stored = progress ? (JSON.parse(progress) as Progress) : undefined
  if (stored?.round === round) return stored
  return { round, failures: 0, losses: 0, history: stored?.history ?? [] }
}

export function logOf({ log }: Row): StoredLog {
  return log ? (JSON.parse(log) as StoredLog) : { dropped: 0, lines: [] }
}

export function deliveryOf(row: Row): AcceptedDelivery {
  const { id, event, provider } = JSON.parse(row.about) as About
  const { url, headers, ip, verified } = JSON.parse(row.request) as Request
  return { delivery: id, event, provider, url, headers, ip, verified, body: row.body }
}

/** One damaged record must not hide the others in a list. */
export function listed(head: Head): DeliverySummary {
  try {
    return summaryOf(head)
  } catch {
    const about: About = { id: '', event: '', provider: '', repository: '', receivedAt: 0 }
    const blank = summaryOf({ ...head, about: JSON.stringify(about), progress: '' })
    return { ...blank, error: 'The record is damaged.' }
  }
}

export function summaryOf(head: Head): DeliverySummary {
  const { seq, state } = head
  const { id, event, provider, repository, receivedAt } = JSON.parse(head.about) as About
  const { failures, losses, error, retryAt, finishedAt, history } = progressOf(head)
  const latest = history.at(-1)
  const uncounted = state === 'done' || state === 'declined' || latest?.outcome === 'running'
  // prettier-ignore
  return {
    key: keyOf(seq), id, event, state, provider, repository, receivedAt,
    startedAt: latest?.startedAt,
    finishedAt: isFinished(state) ? finishedAt : undefined,
    durationMs: latest?.durationMs,
    retryAt: state === 'waiting' ? retryAt : undefined,
    attempts: failures + losses + Number(uncounted),
    error,
  }
}

export function recordOf(row: Row): DeliveryRecord {
  const { url, headers, ip, verified, body } = deliveryOf(row)
  // TextDecoder drops a byte order mark, which JSON.parse refuses.
  const json = new TextDecoder().decode(row.json ?? body)
  const { lines, dropped } = logOf(row)
  // prettier-ignore
  return {
    ...summaryOf(row), url, headers, ip, verified, body, json,
    payload: payloadOf(json),
    history: progressOf(row).history,
    log: lines,
    droppedLogLines: dropped,
  }
}

function payloadOf(json: string): object {
  try {
    return JSON.parse(json) as object
  } catch {
    // A provider with a parser of its own may accept a body that only starts like JSON.
    return {}
  }
}
