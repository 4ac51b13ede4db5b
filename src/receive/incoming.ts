import type { IncomingMessage } from 'node:http'
import type { DeliveryHeaders } from '../providers/provider.js'
import type { Answer } from './answer/answer.js'

/** Where a host puts a body's bytes. After an end, a failure or the answer, calls are ignored. */
export interface BodySink {
  /** Returns `false` when the host should stop reading. */
  write(chunk: Uint8Array): boolean
  end(): void
  /** The sender disconnected, or the stream failed. */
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
  /** For the log: how to keep the body's bytes on this host. */
  readonly bodyHelp: string
  /** The request's own logger, if the host attaches one. */
  readonly logger?: unknown
  /** The exact body, if the host kept it. */
  readonly rawBody?: unknown
  /** The result of the host's body parser. */
  readonly parsedBody?: unknown
  /** Whether a timer outlives the request that set it. On some Fetch hosts none does. */
  readonly timersOutliveRequest?: boolean
  /** Whether something else has read from the body's stream. */
  readonly consumed: boolean
  /** Starts the body's stream. Called at most once. */
  read(sink: BodySink): void
  /** Called exactly once, perhaps before the body has been read. */
  send(answer: Answer): void
}
