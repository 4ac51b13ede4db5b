// The interface between the chain and its caller: a request, a queue's worker, a catch-up or the command.
import type { Buffer } from 'node:buffer'

/**
 * Why a run happens. A `redelivery` is the sender's doing, a `replay` a person's, and a `retry` the
 * queue's. A redelivery that cannot be told from a new delivery is a `delivery`.
 * @useDeclaredType
 */
export type Cause = 'delivery' | 'redelivery' | 'retry' | 'replay' | 'catch-up' | 'manual'

/** The cause of a first attempt. */
export type FirstCause = Exclude<Cause, 'retry'>

/** What a `deploy` or a `release` did with a commit. */
export interface Deployed {
  /** The commit that the run acted on. It may be newer than the one that was pushed. */
  sha: string
  /** `unchanged`: it was live already. `skipped`: the hook declined it. */
  result: 'live' | 'failed' | 'switched-back' | 'unchanged' | 'skipped'
  /** Why, in a few words. */
  reason: string
}

/** The flags of `hookline deploy`. */
export interface ManualRun {
  readonly force: boolean
  /** A full commit id, in place of what the hook's `commit` function would return. */
  readonly commit?: string | undefined
}

/** How one handler of an `all` ended. */
export interface HandlerEnd {
  outcome: 'done' | 'declined' | 'failed'
  error?: string
}

/** What a run can ask of its app's queue. A run that is not from the queue has only `wasCancelled`. */
export interface RunQueue {
  /** Whether the delivery of this push was cancelled, so that this run must not deploy its commit. */
  wasCancelled(ref: string, sha: string): Promise<boolean>
  /** Identifies the stored delivery. A replay or a redelivery starts a new round, and a retry does not. */
  readonly record?: { readonly key: string; readonly round: number }
  /** The commits that this delivery's earlier runs chose or built, oldest first. */
  readonly earlierCommits?: readonly string[]
  /** How a handler ended in an earlier run of this delivery, if that still counts. */
  handlerEnd?(name: string): HandlerEnd | undefined
  /** Resolves when the end is stored. It never rejects. */
  saveHandlerEnd?(name: string, outcome: HandlerEnd['outcome'], error?: unknown): Promise<void>
}

/** A custom answer, in place of the one from the answers table. */
export interface Reply {
  status: number
  body: string | Buffer
  /** They replace the usual headers of the same name. */
  headers?: Record<string, string>
  /** What the hook passed to `respond`, if that made this reply. */
  given?: object
}

/** Whatever runs the chain. A queue from 0.2.0 is one too, so a member added since is optional. */
export interface Runner {
  readonly attempt: number
  readonly signal: AbortSignal
  /** The same as `signal.aborted`, for a runner that creates its signal on first use. */
  readonly aborted?: boolean
  /** If `undefined`, the run is a delivery, or a catch-up if the delivery is a catch-up's push. */
  readonly cause?: FirstCause | undefined
  /** Whether the delivery was replayed or redelivered. 0.2.0 has this in place of `cause`. */
  readonly isReplay?: boolean
  readonly manual?: ManualRun
  /** When the queue stored the delivery, in milliseconds since 1970. */
  readonly receivedAt?: number
  readonly queue?: RunQueue | undefined
  /** What the server's extension returned from `admit`. */
  readonly data?: unknown
  /** For the server's `onFailure` hooks: why the delivery failed, masked and cut short. */
  readonly failure?: string
  /** Called before the first hook, with the secrets to mask and a getter of the chosen commit. */
  starting?(secrets: readonly Buffer[], sha: () => string | undefined): void
  /** Answers the sender while the chain goes on. Returns `false` if an answer has gone already. */
  reply?(reply: Reply): boolean
  onDeployed?(deployed: Deployed): void
}
