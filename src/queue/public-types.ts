// What users see of a queue. Times are milliseconds since 1970, as from `Date.now()`.
import type { RunFailure } from '../log/last-lines.js'
import type { LogLevel } from '../log/log.js'
import type { QueueStore } from '../chain/queue.js'
import type { Deployed } from '../chain/runner.js'
import type { DeliveryHeaders } from '../providers/provider.js'

export type { Deployed }

/** The last three are finished. A delivery that waits for a retry is `waiting`. */
export type DeliveryState = 'waiting' | 'running' | 'done' | 'declined' | 'failed'

/** A stored delivery, as `list` returns it. Times are milliseconds since 1970. */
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
  /** The payload's action, such as `opened`, or `''`. */
  action: string
  /** The pushed ref, such as `refs/heads/main`, or the branch that another event names, or `''`. */
  ref: string
  /** The commit that the payload names, or `''`. */
  sha: string
  /** The first line of the head commit's message, an issue's or pull request's title, or `''`. */
  title: string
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
  /** Set when it is `failed` because of `cancel`. Skip these when replaying all failures. */
  cancelled?: true
  /** What its last `deploy` or `release` hook did. Absent if none ran. */
  deployed?: Deployed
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
  /** The commit that its hooks chose or checked out. It may be newer than the payload's. */
  sha?: string
}

/** A line that a hook logged. */
export interface DeliveryLogLine {
  at: number
  attempt: number
  level: LogLevel
  message: string
}

/** A stored delivery in full, as `get` returns it. */
export interface DeliveryRecord extends DeliverySummary {
  /** The path and query, without credentials. */
  url: string
  /** The headers, without credentials. */
  headers: DeliveryHeaders
  ip: string | undefined
  /** Whether the signature was checked against a secret. */
  verified: boolean
  /** The bytes received. */
  body: Buffer
  /** The payload's JSON as it was sent, also for a form. Long numbers keep every digit here. */
  json: string
  /** The payload as it arrived, before any hook changed it. */
  payload: object
  /** The latest 50 runs, oldest first, those before a replay included. */
  history: DeliveryAttempt[]
  /** How each handler of an `all` last ended. Absent if none has. */
  handlers?: { name: string; outcome: 'done' | 'declined' | 'failed'; error?: string }[]
  /** Where the latest attempt failed. Absent unless that was in a command or in a deploy's step. */
  failure?: RunFailure
  /** The end of what the hooks logged, oldest first: at most 1,000 lines and 65,536 characters. */
  log: DeliveryLogLine[]
  /** How many earlier lines were dropped. */
  droppedLogLines: number
}

/** Which records `list` returns. */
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

/** How many records are in each state. */
export interface QueueStats {
  waiting: number
  running: number
  done: number
  declined: number
  failed: number
  /** The `receivedAt` of the oldest waiting delivery, if any is waiting. */
  oldestWaitingAt: number | undefined
}

/** A store of deliveries. Its methods need no app, and start no worker. */
export interface DeliveryQueue extends QueueStore {
  /** The records under this queue's `name`, newest first. */
  list(options?: ListOptions): Promise<DeliverySummary[]>
  /** The record with this key, or else the newest with this delivery id. */
  get(keyOrId: string): Promise<DeliveryRecord | undefined>
  /**
   * Puts a finished delivery at the back of the queue, with all its attempts. Returns `false`, and
   * changes nothing, if there is no such record or it is `waiting` or `running`.
   */
  replay(keyOrId: string): Promise<boolean>
  /**
   * Ends a waiting or running delivery as `failed`, with no retry. Returns `false` for any other.
   * Running hooks have their `context.signal` aborted, in whichever process they run. The delivery
   * stays `running` until they end, for at most 10 s more. This call waits up to 2 s for that.
   */
  cancel(keyOrId: string): Promise<boolean>
  /** Counts the records under this queue's `name`. It is as quick for a large store as a small one. */
  stats(): Promise<QueueStats>
  /**
   * Closes the store for good. If an app is still connected, it first waits for the hooks that
   * are running, and the app answers 503 from then on.
   */
  close(): Promise<void>
}
