import type { Buffer } from 'node:buffer'
import type { DeliveryHeaders, Push, Repository } from '../providers/provider.js'

/**
 * A hook's fifth argument. `signal`, `pushes` and `repository` are computed on first use, so
 * spreading the context does not copy them. Built-in hooks accept such a copy all the same.
 */
export interface HookContext {
  /** The sender's name, such as `'github'`. */
  readonly provider: string
  readonly headers: DeliveryHeaders
  /** The bytes received. */
  readonly rawBody: Buffer
  /** Whether the signature was checked against a secret. */
  readonly verified: boolean
  /** The client's address, when the host knows it. */
  readonly ip: string | undefined
  /** 1, or more when a queue retries. */
  readonly attempt: number
  /**
   * Aborted when `close()` runs out of time, and when a queue times the run out or cancels it.
   * The sender hanging up does not abort it.
   */
  readonly signal: AbortSignal
  /** The refs that a push moved, and `[]` for other events. */
  readonly pushes: readonly Push[]
  readonly repository: Repository
}

/** A custom answer, in place of the one from the answers table. */
export interface Reply {
  status: number
  body: string | Buffer
  /** They replace the usual headers of the same name. */
  headers?: Record<string, string>
}

/** Whatever runs the chain: a request, or a queue's worker. */
export interface Runner {
  readonly attempt: number
  readonly signal: AbortSignal
  /** The same as `signal.aborted`, for a runner that creates its signal on first use. */
  readonly aborted?: boolean
  /** Whether someone asked the queue to run this delivery again. */
  readonly isReplay?: boolean
  /** When the queue stored the delivery, in milliseconds since 1970. */
  readonly receivedAt?: number
  /** Answers the sender now, if one is waiting, while the chain goes on. */
  reply?(reply: Reply): void
}
