// The interface between an app and its queue. The stores are in src/queue, which the app never imports.
import type { DeliveryHeaders, Push } from '../providers/provider.js'
import type { Runner } from './runner.js'
import type { AppLog, Log } from '../log/log.js'

/** A delivery that passed every check, as plain data. */
export interface AcceptedDelivery {
  provider: string
  event: string
  /** The delivery's id, or `''`. */
  delivery: string
  url: string
  headers: DeliveryHeaders
  body: Buffer
  verified: boolean
  ip: string | undefined
}

/** A delivery on its way into a store. */
export interface ArrivingDelivery extends AcceptedDelivery {
  /** The repository's full name, or `''`. */
  repository: string
  payload: object
  pushes: readonly Push[]
  /** The payload's JSON, where that is not the body itself. */
  json: Buffer | undefined
  /** The request's secrets and signature, which must not be stored. */
  credentials: readonly string[]
}

/** A worker's attempt at one delivery. */
export interface QueueRunner extends Runner {
  starting(secrets: readonly Buffer[], sha: () => string | undefined): void
}

/** How an attempt ended. An attempt that was interrupted has `failed`, but is never final. */
export interface AttemptEnd {
  outcome: 'done' | 'declined' | 'failed'
  durationMs: number
  /** `undefined` with a queue from 0.2.0. */
  attempt?: number | undefined
  error?: unknown
  /** Set when the delivery has been saved as failed, and will not be retried. */
  final?: 'failed' | 'cancelled'
}

/** Returns the log for one attempt at a stored delivery. `secrets` may be filled in later. */
export function logForStored(
  log: AppLog,
  { delivery, event, provider }: Pick<AcceptedDelivery, 'delivery' | 'event' | 'provider'>,
  attempt: number,
  secrets: readonly Buffer[] = [],
): AppLog {
  return log.forRun?.({ delivery, event, provider: { name: provider }, attempt, secrets }) ?? log
}

/** The app, as its queue sees it. */
export interface Consumer {
  readonly log: AppLog
  /**
   * Settles when the hooks have loaded, and have finished any run that a restart interrupted. The
   * worker starts then, and never if it rejects.
   */
  readonly ready: Promise<void>
  /** Masks secrets in log lines and error messages, before they are stored. */
  readonly mask: (text: string) => string
  /** Runs the chain, and returns whether it ended truthy. It rejects if a hook throws. */
  run(delivery: AcceptedDelivery, runner: QueueRunner, log: Log): Promise<boolean>
  /** Tells the app how an attempt ended, once that is saved. It never rejects. */
  report(delivery: AcceptedDelivery, end: AttemptEnd): Promise<void>
}

/** The queue, as its app sees it. */
export interface QueueConnection {
  readonly ready: Promise<void>
  /** False if the app only stores deliveries. `undefined` with a queue from 0.2.0. */
  readonly hasWorker?: boolean
  /** Resolves once the delivery is durable, and rejects promptly if it cannot be made so. */
  enqueue(delivery: ArrivingDelivery): Promise<'queued' | 'duplicate'>
  /**
   * The `after` commit of the newest stored push to a qualified ref, in any state. The repository's
   * name is compared without case, and a missing name on either side matches.
   */
  newestPush(ref: string, repository?: string): Promise<string | undefined>
  /**
   * Whether the delivery that pushed this commit to a qualified ref was cancelled, for a run that does
   * not come from the queue. A queue from 0.2.0 lacks it.
   */
  wasCancelled?(ref: string, sha: string): Promise<boolean>
  /**
   * Starts no more runs, and resolves when the running ones have ended. `timeUp` aborts them.
   * Deliveries can still be stored.
   */
  stopWorker(timeUp: AbortSignal): Promise<void>
  /** Stops the worker in the same way, and then closes the store. */
  close(timeUp: AbortSignal): Promise<void>
}

export const connect: unique symbol = Symbol.for('hookline.queue.connect')

/** A store for the `queue` option, from `hookline/sqlite` or `hookline/redis`. */
export interface QueueStore {
  /** @internal */
  [connect](consumer: Consumer): QueueConnection
}
