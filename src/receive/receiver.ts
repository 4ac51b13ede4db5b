import type { Chain } from '../chain/chain.js'
import type { Delivery, Reply } from '../chain/context.js'
import type { EventFilter } from '../chain/events.js'
import type { AppLog } from '../log/log.js'
import type { QueueConnection } from '../chain/queue.js'
import type { Algorithm } from '../providers/provider.js'
import type { Incoming } from './incoming.js'
import type { Ending, Outcome, Refusal } from './outcome.js'
import type { RefusalLog } from './refusal-log.js'
import type { SecretSource } from './secret.js'
import type { FindSender } from './access/client-address.js'
import type { Sources } from './providers.js'
import type { Traffic } from './traffic.js'
import type { Uploads } from './body/reader.js'

/** What the stand-alone server changes to stand in for another receiver. They are not public. */
export interface Seams {
  /** In place of POST alone. */
  acceptsMethod?(method: string): boolean
  /** A last check before the hooks, for what only the payload tells, such as whose secret applies. */
  screen?(delivery: Delivery): Promise<Refusal | undefined> | Refusal | undefined
  /** Another receiver's answer for an ending, or nothing for the usual one. */
  reword?(ending: Ending, request: Incoming): Reply | undefined
}

/** One app's options, checked and compiled, and its state. */
export interface Receiver {
  readonly sources: Sources
  readonly findSender: FindSender
  readonly secret: SecretSource | undefined
  readonly algorithms: readonly Algorithm[]
  readonly events: EventFilter
  readonly chain: Chain
  readonly safe: boolean
  readonly respondWithinMs: number | undefined
  readonly log: AppLog
  /** With no `logger` option, a request's own logger is used. */
  readonly usesRequestLogger: boolean
  readonly onOutcome: ((outcome: Outcome) => unknown) | undefined
  readonly seams: Seams
  readonly uploads: Uploads
  readonly refusals: RefusalLog
  readonly traffic: Traffic
  queue: QueueConnection | undefined
  /** Pending while named hooks load, and rejected for good if one did not. */
  loading: Promise<void> | undefined
}
