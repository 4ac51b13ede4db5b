import type { Reply } from '../chain/runner.js'
import type { Delivery } from '../chain/delivery.js'
import type { Mask } from '../log/secrets.js'
import type { Incoming } from './incoming.js'
import type { Refusal, Result } from './outcome.js'

/** What the stand-alone server and its config formats can change in a receiver. It is not public. */
export interface Extension<Data = unknown> {
  /** Replaces the check that the method is POST. */
  acceptsMethod?(method: string): boolean
  /**
   * A last check before the hooks. What it returns for an admitted delivery goes to `reply`, and to
   * the hooks as `getRun(context).data()`. It is not stored, so it does not go with a queue.
   */
  admit?(delivery: Delivery, request: Incoming): Data | Refusal | Promise<Data | Refusal>
  /** Returns a custom answer, or `undefined` for the usual one. */
  reply?(result: Result, data: Data | undefined): Reply | undefined
  /** With no `respondWithinMs`, answers shortly before the sender's own timeout. */
  readonly answersInTime?: boolean
  /** Catching up waits for this, so that a config that is only checked deploys nothing. */
  readonly started?: Promise<void>
  /** Masks more secrets in a failed hook's answer, and in what a queue stores. */
  readonly mask?: Mask
  /** Called when a delivery's hooks have failed for good. Not for a cancel or a shutdown. */
  onFailure?(delivery: Delivery, error: unknown): void
}
