import { Buffer } from 'node:buffer'
import type { DeliveryHeaders, Provider, Push, Repository } from '../providers/provider.js'

/**
 * A hook's fifth argument. `signal`, `pushes` and `repository` are computed on first use, so
 * spreading the context does not copy them.
 */
export interface HookContext {
  /** The sender's name, such as `'github'`. */
  readonly provider: string
  readonly headers: DeliveryHeaders
  /** The bytes received. */
  readonly rawBody: Buffer
  /** Whether a secret vouches for the body. */
  readonly verified: boolean
  /** The sender's address, when the host knows it. */
  readonly ip: string | undefined
  /** 1, or more when a queue tries again. */
  readonly attempt: number
  /** Aborted when `close()` runs out of time. The sender hanging up does not abort it. */
  readonly signal: AbortSignal
  /** The refs that a push moved, and `[]` for other events. */
  readonly pushes: readonly Push[]
  readonly repository: Repository
}

/** An answer in a sender's own words, in place of the one from the answers table. */
export interface Reply {
  status: number
  body: string | Buffer
  /** They replace the usual headers of the same name. */
  headers?: Record<string, string>
}

/** What a context is made from. */
export interface Delivery {
  provider: Provider
  event: string
  /** The delivery's id. */
  delivery: string
  url: string
  headers: DeliveryHeaders
  body: Buffer
  payload: object
  /** The payload's JSON as sent: the body, or a form's `payload` field. */
  json: Buffer | undefined
  /** Every secret that applied to the request. Empty when it was not verified. */
  secrets: readonly Buffer[]
  verified: boolean
  ip: string | undefined
}

/** Whoever runs the chain: a request, or a queue's worker. */
export interface Runner {
  readonly attempt: number
  readonly signal: AbortSignal
  /** Answers the sender now, if one is waiting, while the chain goes on. */
  reply?(reply: Reply): void
}

export class Context implements HookContext {
  readonly provider: string
  readonly headers: DeliveryHeaders
  readonly rawBody: Buffer
  readonly verified: boolean
  readonly ip: string | undefined
  readonly attempt: number
  // Private fields stay out of `console.log(context)`, and the delivery holds the secrets.
  readonly #delivery: Delivery
  readonly #runner: Runner
  #pushes: readonly Push[] | undefined
  #repository: Repository | undefined

  constructor(delivery: Delivery, runner: Runner) {
    this.provider = delivery.provider.name
    this.headers = delivery.headers
    this.rawBody = delivery.body
    this.verified = delivery.verified
    this.ip = delivery.ip
    this.attempt = runner.attempt
    this.#delivery = delivery
    this.#runner = runner
  }

  get signal(): AbortSignal {
    return this.#runner.signal
  }

  get pushes(): readonly Push[] {
    const { provider, payload, event } = this.#delivery
    return (this.#pushes ??= provider.pushes?.(payload, event) ?? [])
  }

  get repository(): Repository {
    const { provider, payload } = this.#delivery
    return (this.#repository ??= provider.repository?.(payload) ?? { fullName: '', urls: [] })
  }

  // The rest is for hookline's own hooks. Each accepts a context that a user's test made up.

  /** The secrets that a child process must not inherit. */
  static secretsOf(context: HookContext): readonly Buffer[] {
    return #delivery in context ? context.#delivery.secrets : []
  }

  /** The payload's JSON text as it was sent, or written anew where the sender sent no JSON. */
  static jsonOf(context: HookContext, payload: object): Buffer {
    const sent = #delivery in context ? context.#delivery.json : undefined
    return sent ?? Buffer.from(JSON.stringify(payload))
  }

  /** Answers now and lets the chain go on. It does nothing once the answer has gone. */
  static reply(context: HookContext, reply: Reply): void {
    if (#runner in context) context.#runner.reply?.(reply)
  }
}
