// Version 1 of the JSON that both stores keep. docs/queue-stores.md describes it, and stores that
// users have must stay readable: a field may be added, but none may go or change its meaning.
import { createHash } from 'node:crypto'
import type { AcceptedDelivery, ArrivingDelivery } from '../chain/queue.js'
import type { Deployed } from '../chain/runner.js'
import type { RunFailure } from '../log/last-lines.js'
import { withoutCredentials } from '../log/request-credentials.js'
import { builtInProviders } from '../providers/built-in.js'
import { listAt, valueAt } from '../providers/fields.js'
import type { Push } from '../providers/provider.js'
import { NO_LABELS, listCommits, readLabels } from './labels.js'
import type { Labels } from './labels.js'
import type {
  DeliveryAttempt,
  DeliveryLogLine,
  DeliveryRecord,
  DeliverySummary,
} from './public-types.js'
import { isFinished } from './store.js'
import type { Entry, Head, Row } from './store.js'

export const FORMAT_VERSION = 1

/**
 * `about` must stay small, since every list reads it. With more refs, the body is parsed instead.
 */
const MAX_STORED_PUSHES = 100

/** What was read from the payload. Records from earlier versions of hookline lack it. */
export interface PayloadFacts {
  labels: Labels
  pushes: [ref: string, after: string][]
}

export type About = Partial<PayloadFacts> & { /** From `listCommits`. */ commits?: string } & Pick<
    DeliverySummary,
    'id' | 'event' | 'provider' | 'repository' | 'receivedAt'
  >
type Request = Pick<DeliveryRecord, 'url' | 'headers' | 'ip' | 'verified'>

export interface Progress {
  /** The round that the other fields describe. Only `history` covers all rounds. */
  round: number
  /** Attempts in which a hook threw or timed out. */
  failures: number
  /** Attempts whose worker died. */
  losses: number
  error?: string | undefined
  cancelled?: true
  retryAt?: number | undefined
  finishedAt?: number | undefined
  /** What the round's last deploy hook did. */
  deployed?: Deployed | undefined
  /** How each handler of an `all` ended. The next round keeps them if this one fails. */
  handlers?: DeliveryRecord['handlers'] | undefined
  history: DeliveryAttempt[]
}

export interface StoredLog {
  dropped: number
  lines: DeliveryLogLine[]
  /**
   * Where the attempt that began at `startedAt` failed. Kept out of `progress`, which lists read.
   */
  failure?: (RunFailure & { startedAt: number }) | undefined
}

export const formatKey = (seq: number): string => `rec_${seq}`

export function parseKey(key: string): number | undefined {
  return /^rec_[1-9]\d{0,14}$/.test(key) ? Number(key.slice(4)) : undefined
}

export function sha256(data: Buffer | string): string {
  return createHash('sha256').update(data).digest('base64url')
}

export function toEntry(arriving: ArrivingDelivery, orderKey: string, scope = ''): Entry {
  const { delivery: id, event, provider, repository, body, json, ip, verified } = arriving
  const { labels, pushes } = readFacts(arriving.payload, arriving.pushes)
  const about: About = { id, event, provider, repository, receivedAt: Date.now(), labels }
  if (pushes.length <= MAX_STORED_PUSHES) about.pushes = pushes
  const commits = listCommits(arriving.payload, labels.sha)
  if (commits) about.commits = commits
  const request: Request = { ...withoutCredentials(arriving), ip, verified }
  // prettier-ignore
  return {
    id, body, json,
    digest: scope ? sha256(`${sha256(body)} ${scope}`) : sha256(body),
    orderKey: orderKey && sha256(orderKey),
    about: JSON.stringify(about),
    request: JSON.stringify(request),
  }
}

function readFacts(payload: object, found: readonly Push[]): PayloadFacts {
  // An app's own provider may return anything, which must not keep a delivery out of the store.
  const pushes = listAt(found).filter((push): push is Push =>
    ['ref', 'after'].every((field) => typeof valueAt(push, field) === 'string'),
  )
  return {
    labels: readLabels(payload, pushes),
    pushes: pushes.map(({ ref, after }) => [ref, after]),
  }
}

/** For a record with no stored labels or pushes. Only the built-in providers are used. */
export function readFactsFromBody(row: Row, payload = parsePayload(decodeJson(row))): PayloadFacts {
  const { provider, event } = parseAbout(row)
  const builtIn = builtInProviders.find(({ name }) => name === provider)
  return readFacts(payload, builtIn?.pushes?.(payload, event) ?? [])
}

export function parseAbout({ about }: Head): About {
  return JSON.parse(about) as About
}

/** A replay or a redelivery only increments `round`. The other counts are reset here. */
export function parseProgress({ progress, round }: Head): Progress {
  const stored = progress ? (JSON.parse(progress) as Progress) : undefined
  if (stored?.round === round) return stored
  const history = stored?.history ?? []
  return { round, failures: 0, losses: 0, ...(stored && keptForNextRound(stored)), history }
}

/** After a failed round, the handlers that ended well are skipped, so their results still stand. */
function keptForNextRound({ error, handlers, deployed }: Progress): Partial<Progress> {
  if (error === undefined || !handlers?.some(({ outcome }) => outcome !== 'failed')) return {}
  const deployRunsAgain = deployed?.result === 'failed' || deployed?.result === 'switched-back'
  return { handlers, deployed: deployRunsAgain ? undefined : deployed }
}

/** The `progress` of a new record whose first attempt starts now. */
export function firstAttemptProgress(): string {
  const attempt: DeliveryAttempt = { attempt: 1, startedAt: Date.now(), outcome: 'running' }
  return JSON.stringify({ round: 1, failures: 0, losses: 0, history: [attempt] } satisfies Progress)
}

export function parseLog({ log }: Pick<Row, 'log'>): StoredLog {
  return log ? (JSON.parse(log) as StoredLog) : { dropped: 0, lines: [] }
}

export function toDelivery(row: Row): AcceptedDelivery {
  const { id, event, provider } = parseAbout(row)
  const { url, headers, ip, verified } = JSON.parse(row.request) as Request
  return { delivery: id, event, provider, url, headers, ip, verified, body: row.body }
}

/** As `toDelivery`, but with blanks for what is damaged, so that the failure can be reported. */
export function salvageDelivery(row: Row): AcceptedDelivery {
  const about = parsePayload(row.about) as Partial<About> | null
  const request = parsePayload(row.request) as Partial<Request> | null
  const { id = '', event = '', provider = '' } = about ?? {}
  const { url = '', headers = {}, ip, verified = false } = request ?? {}
  return { delivery: id, event, provider, url, headers, ip, verified, body: row.body }
}

/** Stands in for a record that cannot be parsed, so that it does not hide the others in a list. */
export function damagedSummary(head: Head): DeliverySummary {
  const about: About = { id: '', event: '', provider: '', repository: '', receivedAt: 0 }
  const blank = toSummary({ ...head, progress: '' }, about)
  return { ...blank, error: 'The record is damaged.' }
}

export function toSummary(head: Head, about = parseAbout(head)): DeliverySummary {
  const { seq, state } = head
  const { id, event, provider, repository, receivedAt, labels = NO_LABELS } = about
  const { failures, losses, error, cancelled, retryAt, finishedAt, deployed, history } =
    parseProgress(head)
  const latest = history.at(-1)
  const uncounted = state === 'done' || state === 'declined' || latest?.outcome === 'running'
  // prettier-ignore
  return {
    key: formatKey(seq), id, event, state, provider, repository, ...labels, receivedAt,
    startedAt: latest?.startedAt,
    finishedAt: isFinished(state) ? finishedAt : undefined,
    durationMs: latest?.durationMs,
    retryAt: state === 'waiting' ? retryAt : undefined,
    attempts: failures + losses + Number(uncounted),
    error,
    ...(cancelled && { cancelled }),
    ...(deployed && { deployed }),
  }
}

export function toRecord(row: Row): DeliveryRecord {
  const { url, headers, ip, verified, body } = toDelivery(row)
  const json = decodeJson(row)
  let payload: object | undefined
  const about = parseAbout(row)
  about.labels ??= readFactsFromBody(row, (payload = parsePayload(json))).labels
  const { lines, dropped, failure } = parseLog(row)
  const { history, handlers, error } = parseProgress(row)
  const isLatest = failure && error !== undefined && failure.startedAt === history.at(-1)?.startedAt
  // prettier-ignore
  return {
    ...toSummary(row, about), url, headers, ip, verified, body, json,
    // Parsed on first use. It can take many times the body's memory, and the page never needs it.
    get payload() { return (payload ??= parsePayload(json)) },
    set payload(value) { payload = value },
    history,
    ...(handlers && { handlers }),
    ...(isLatest && { failure: { step: failure.step, lastLines: failure.lastLines } }),
    log: lines,
    droppedLogLines: dropped,
  }
}

/** TextDecoder drops a byte order mark, which JSON.parse refuses. */
function decodeJson({ json, body }: Row): string {
  return new TextDecoder().decode(json ?? body)
}

function parsePayload(json: string): object {
  try {
    return JSON.parse(json) as object
  } catch {
    // A provider with a parser of its own may accept a body that only starts like JSON.
    return {}
  }
}
