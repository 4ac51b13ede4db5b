// What users see of a queue. Times are milliseconds since 1970, as `Date.now()` gives them.
import type { LogLevel } from '../log/log.js'
import type { QueueStore } from '../chain/queue.js'
import type { DeliveryHeaders } from '../providers/provider.js'

/** The last three are finished. A delivery that waits for a retry is `waiting`. */
export type DeliveryState = 'waiting' | 'running' | 'done' | 'declined' | 'failed'

/** A stored delivery, as `list` gives it. Times are milliseconds since 1970. */
export interface DeliverySummary {
  /** Addresses this record and no other, such as `rec_17`. It is safe in a URL. */
  key: string
  /** The sender's id for the delivery, or `''`. */
  id: string
  event: string
  state: DeliveryState
  provider: string
  /** The repository's full name, or `''`. */
  repository: string
  receivedAt: number
  /** When the latest run began. */
  startedAt: number | undefined
  /** Set while the state is `done`, `declined` or `failed`. */
  finishedAt: number | undefined
  /** How long the latest run took, once it has ended. */
  durationMs: number | undefined
  /** When the next attempt is due, while it waits for a retry. */
  retryAt: number | undefined
  /** The attempts begun since it arrived or was last replayed. */
  attempts: number
  /** Why the latest of those attempts failed, if it did. */
  error: string | undefined
}

/** One run of the hooks. */
export interface DeliveryAttempt {
  /** What the hooks saw as `context.attempt`. It starts at 1 again after a replay. */
  attempt: number
  startedAt: number
  /** Unknown while it runs, and for a run that was `lost`. */
  durationMs?: number
  /** `interrupted`: the app closed. `lost`: the worker died, or stopped renewing its lease. */
  outcome: 'running' | 'done' | 'declined' | 'failed' | 'interrupted' | 'lost'
  error?: string
}

/** A line that a hook logged. */
export interface DeliveryLogLine {
  at: number
  attempt: number
  level: LogLevel
  message: string
}

/** A stored delivery in full, as `get` gives it. */
export interface DeliveryRecord extends DeliverySummary {
  /** The path and query, without credentials. */
  url: string
  /** The headers, without credentials. */
  headers: DeliveryHeaders
  ip: string | undefined
  /** Whether a secret vouched for the body. */
  verified: boolean
  /** The bytes received. */
  body: Buffer
  /** The payload's JSON as it was sent, also for a form. Long numbers keep every digit here. */
  json: string
  /** The payload as it arrived, before any hook changed it. */
  payload: object
  /** The latest 50 runs, oldest first, those before a replay included. */
  history: DeliveryAttempt[]
  /** The end of what the hooks logged, oldest first: at most 1,000 lines and 65,536 characters. */
  log: DeliveryLogLine[]
  /** How many earlier lines were dropped. */
  droppedLogLines: number
}

/** Which records `list` gives. */
export interface ListOptions {
  /** @defaultValue every state */
  state?: DeliveryState | undefined
  /** @defaultValue `50` */
  limit?: number | undefined
  /**
   * For paging: only records that arrived before the one with this key.
   * @example `page.at(-1).key`
   */
  before?: string | undefined
}

/** A store of deliveries. Its methods need no app, and start no worker. */
export interface DeliveryQueue extends QueueStore {
  /** The records under this queue's `name`, newest first. */
  list(options?: ListOptions): Promise<DeliverySummary[]>
  /** The record with this key, or else the newest with this delivery id. */
  get(keyOrId: string): Promise<DeliveryRecord | undefined>
  /**
   * Puts a finished delivery at the back of the queue, with all its attempts. It gives `false`, and
   * changes nothing, if there is no such record or it is `waiting` or `running`.
   */
  replay(keyOrId: string): Promise<boolean>
  /**
   * Lets go of the store for good. If an app is still connected, it first waits for the hooks that
   * are running, and the app answers 503 from then on.
   */
  close(): Promise<void>
}
