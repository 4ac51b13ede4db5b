// What SQLite and Redis each supply. A store moves text and bytes, which format.ts gives a meaning.
import type { DeliveryState } from './record.js'

/** The parts of a record that never change. */
export interface Entry {
  /** The delivery's id, or `''`. */
  id: string
  /** Of the body. With `id`, it tells a duplicate. */
  digest: string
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
  /** 1, and one more for each replay. */
  round: number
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
}

/** A record that this worker has taken. Both methods give `false` once another has taken it over. */
export interface Claim {
  readonly row: Row
  save(update: Update): Promise<boolean>
  holds(): Promise<boolean>
}

/** The worker, as a store sees it. */
export interface Taker {
  /** Aborted when no more is to be taken. */
  readonly stopping: AbortSignal
  /** Gives the last update, or nothing if that could not be saved. It never rejects. */
  run(claim: Claim): Promise<Update | undefined>
  /** Reports a fault that the store will try to get over. */
  fault(error: unknown): void
}

export interface Store {
  /** Opens it for an app, making it if need be. After a failure, each later call tries again. */
  open(warn: (message: string) => void): Promise<void>
  /** Once `wanted` gives false the sender has had its 503, so a write not yet begun is dropped. */
  add(entry: Entry, wanted: () => boolean): Promise<'queued' | 'duplicate'>
  list(state: DeliveryState | undefined, before: number, limit: number): Promise<Head[]>
  /** The newest record with this delivery id. */
  find(id: string): Promise<number | undefined>
  read(seq: number): Promise<Row | undefined>
  replay(seq: number): Promise<boolean>
  /** Removes some records that finished before this time, and gives how many. */
  prune(before: number): Promise<number>
  /** Feeds the worker. It resolves when that is stopping and its last run has ended. */
  feed(taker: Taker): Promise<void>
  close(): Promise<void>
}

export const STATES: readonly DeliveryState[] = ['waiting', 'running', 'done', 'declined', 'failed']

export function isFinished(state: DeliveryState): boolean {
  return state !== 'waiting' && state !== 'running'
}
