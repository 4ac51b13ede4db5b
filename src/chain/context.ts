import type { Buffer } from 'node:buffer'
import type { DeliveryHeaders, Push, Repository } from '../providers/provider.js'

/**
 * A hook's fifth argument. `signal`, `pushes` and `repository` are computed on first use, so
 * spreading the context does not copy them. Built-in hooks accept such a copy all the same.
 */
export interface HookContext {
  /** The sender's name, such as `'github'`. */
  readonly provider: string
  /**
   * The path and query, with the mount point. Under a queue it is the stored one, without
   * credentials. An app always sets it, and a context that you build by hand may leave it out.
   */
  readonly url?: string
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
