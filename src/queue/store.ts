// What SQLite and Redis each supply. A store moves text and bytes, and format.ts says what they mean.
import type { DeliveryState } from './public-types.js'
import type { ScanOptions } from './scan.js'

/** The parts of a record that are written when it arrives. */
export interface Entry {
  /** The delivery's id, or `''`. */
  id: string
  /** Of the body, and of the scope if there is one. With `id`, it identifies a duplicate. */
  digest: string
  /** The hash of the key from `orderBy`, or `''`. */
  orderKey: string
  about: string
  request: string
  body: Buffer
  json: Buffer | undefined
}

/** What a list needs of a record. */
export interface Head {
  /** Counts up as deliveries arrive, and is never used again. */
  seq: number
  state: DeliveryState
  /** Starts at 1, and goes up with each replay, and each redelivery of a failed record. */
  round: number
  /** The round that the sender's latest redelivery began. Any other after the first is a replay. */
  redeliveredRound?: number | undefined
  about: string
  progress: string
}

export interface Row extends Head, Pick<Entry, 'request' | 'body' | 'json'> {
  log: string
}

export interface Update {
  state: DeliveryState
  progress: string
  log: string
  /** With `waiting`: when to try again. Without one, it keeps its place at the front. */
  retryAt?: number | undefined
  /** Whether this update ends the record as cancelled. */
  cancelled?: boolean | undefined
}

/** `lost`: another worker has taken the record over. `cancelled`: held, but asked to stop. */
export type ClaimStatus = 'held' | 'lost' | 'cancelled'

/** A record that this worker has taken. */
export interface Claim {
  /** The record as it was before the claim. */
  readonly row: Row
  /** Whether the claim also stored the start of the first attempt, which saves a synced write. */
  readonly startSaved: boolean
  /**
   * Set if `row` lacks its body and `json`. The body is read once the attempt's start is stored, so
   * that a crash for lack of memory counts. `read` gives `undefined` if the record is gone.
   */
  readonly largeBody?: { bytes: number; read(): Promise<Buffer | undefined> } | undefined
  /** Once the record is cancelled, only an update that is `running` or `cancelled` is applied. */
  save(update: Update): Promise<ClaimStatus>
  check(): Promise<ClaimStatus>
}

/** The worker, as a store sees it. */
export interface ClaimHandler {
  /** Aborted when no more records are to be claimed. */
  readonly stopping: AbortSignal
  /** Returns the last update, or `undefined` if that could not be saved. It never rejects. */
  run(claim: Claim): Promise<Update | undefined>
  /** Logs an error after which the store will retry. */
  onError(error: unknown): void
}

export interface Counts {
  byState: Partial<Record<DeliveryState, number>>
  oldestWaiting: Head | undefined
}

export interface ScanQuery extends Omit<ScanOptions, 'before'> {
  readonly before: number
}

export interface ScannedHeads {
  heads: Head[]
  /** The `seq` at the query's `depth`, if there are so many records. */
  deepest: number | undefined
}

export interface Store {
  /** Opens it for an app, making it if need be. After a failure, each later call tries again. */
  open(warn: (message: string) => void): Promise<void>
  /** Once `wanted` returns false the sender has had its 503, so a write not yet begun is dropped. */
  add(entry: Entry, wanted: () => boolean): Promise<'queued' | 'duplicate'>
  list(state: DeliveryState | undefined, before: number, limit: number): Promise<Head[]>
  /**
   * As `list`, but of the newest `depth` records only those that may have `word` in any case, or
   * that 0.1.0 stored without labels.
   */
  scan(query: ScanQuery): Promise<ScannedHeads>
  /** The newest record with this delivery id. */
  find(id: string): Promise<number | undefined>
  read(seq: number): Promise<Row | undefined>
  count(): Promise<Counts>
  /** The names of all the queues in this file or server. */
  names(): Promise<string[]>
  replay(seq: number): Promise<boolean>
  /**
   * If a worker holds the record, asks it to stop (`asked`). Otherwise marks it failed with this
   * `progress` (`ended`). Either way, the same write stores `commits` as cancelled, with the
   * record's `seq`. They survive pruning, and are deleted if the record is queued again. Returns
   * `changed`, and writes nothing, if the record has changed since `head` was read.
   */
  cancel(
    head: Head,
    progress: string,
    commits: readonly string[],
  ): Promise<'asked' | 'ended' | 'changed'>
  /** The `seq` that `cancel` last stored with this commit. */
  findCancelled(commit: string): Promise<number | undefined>
  forgetCancelled(commits: readonly string[]): Promise<void>
  /** Removes some records that finished before this time, and returns how many. */
  prune(before: number): Promise<number>
  /**
   * Claims records for the worker. Resolves once `handler.stopping` is aborted and all runs have
   * ended.
   */
  work(handler: ClaimHandler): Promise<void>
  /** Bytes read so far. A read's timeout restarts while this grows, to allow for a slow link. */
  readonly bytesRead: () => number
  close(): Promise<void>
}

/** A larger body is not loaded with its claim, but later, through `Claim.largeBody`. */
export const LARGE_BODY_BYTES = 1024 * 1024

export const STATES: readonly DeliveryState[] = ['waiting', 'running', 'done', 'declined', 'failed']

export function isFinished(state: DeliveryState): boolean {
  return state !== 'waiting' && state !== 'running'
}
