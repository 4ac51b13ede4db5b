import type { IncomingMessage } from 'node:http'
import type { DeliveryHeaders } from '../providers/provider.js'
import type { Answer } from './answer.js'

/** Where a host puts a body's bytes. After an end, a failure or the answer, calls are ignored. */
export interface BodySink {
  /** False means that no more is wanted. */
  write(chunk: Uint8Array): boolean
  end(): void
  /** The sender went away, or the stream broke. */
  fail(): void
}

/** A request as a host adapter presents it. The adapter makes no check. */
export interface Incoming {
  readonly method: string
  readonly url: string
  readonly headers: DeliveryHeaders
  /** Node's own request, on hosts that have one. */
  readonly message?: IncomingMessage
  /** The other end of the connection. */
  readonly peer: string | undefined
  /** The client address as the host's own proxy settings see it, such as Express's `req.ip`. */
  readonly hostIp?: unknown
  /** Whether those settings trust every proxy. */
  readonly hostTrustsEveryHop?: boolean
  /** For the log: how to make the peer's address known on this host. */
  readonly addressHelp: string
  /** The request's own logger, if the host gives it one. */
  readonly logger?: unknown
  /** The exact body, if the host kept it. */
  readonly rawBody?: unknown
  /** What the host's body parser made of it. */
  readonly parsedBody?: unknown
  /** Whether a timer outlives the request that set it. On some Fetch hosts none does. */
  readonly sharesTimers?: boolean
  /** Whether something else has read from the body's stream. */
  readonly consumed: boolean
  /** Starts the body's stream. Called at most once. */
  read(sink: BodySink): void
  /** Called exactly once, perhaps before the body has been read. */
  send(answer: Answer): void
}
