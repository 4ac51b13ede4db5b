import type { DeliveryHeaders, Provider, Push, Repository } from '../providers/provider.js'
import { SHARED_VERSION } from '../shared-state.js'
import type { HookContext } from './context.js'
import { RUN, guessCause } from './run.js'
import type { Run } from './run.js'
import type { Runner } from './runner.js'

/** A request that has passed the checks, with its payload parsed. */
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

/** The prefix of a catch-up push's id. A sender can fake it, but only a catch-up has no headers. */
export const CATCH_UP_PREFIX = 'catch-up-'

export function isCatchUpPush({
  delivery,
  headers,
}: Pick<Delivery, 'delivery' | 'headers'>): boolean {
  return delivery.startsWith(CATCH_UP_PREFIX) && Object.keys(headers).length === 0
}

/** The context for one run of a delivery's hooks. */
export class Context implements HookContext {
  readonly provider: string
  readonly url: string
  readonly headers: DeliveryHeaders
  readonly rawBody: Buffer
  readonly verified: boolean
  readonly ip: string | undefined
  readonly attempt: number
  readonly [RUN]: Omit<Run, 'original'> & { readonly original: () => Context }
  // Private fields stay out of `console.log(context)`, and the delivery holds the secrets.
  readonly #delivery: Delivery
  readonly #runner: Runner
  #pushes: readonly Push[] | undefined
  #repository: Repository | undefined

  constructor(delivery: Delivery, runner: Runner, structuredLog: boolean) {
    this.provider = delivery.provider.name
    this.url = delivery.url
    this.headers = delivery.headers
    this.rawBody = delivery.body
    this.verified = delivery.verified
    this.ip = delivery.ip
    this.attempt = runner.attempt
    this.#delivery = delivery
    this.#runner = runner
    const isReplay = runner.isReplay ?? false
    const isCatchUp = runner.cause === 'manual' || isCatchUpPush(delivery)
    const decidedAs = runner.cause ?? guessCause({ isReplay, isCatchUp })
    this[RUN] = {
      version: SHARED_VERSION,
      cause: runner.attempt > 1 ? 'retry' : decidedAs,
      decidedAs,
      manual: runner.manual,
      receivedAt: runner.receivedAt,
      failure: runner.failure,
      original: () => this,
      secrets: () => delivery.secrets,
      json: () => delivery.json,
      data: () => runner.data,
      reply: (reply) => runner.reply?.(reply) ?? false,
      isAborted: () => runner.aborted ?? runner.signal.aborted,
      reportDeployed: (deployed) => runner.onDeployed?.(deployed),
      queue: runner.queue,
      structuredLog,
      locks: undefined,
      state: {},
      isReplay,
      isCatchUp,
    }
  }

  // In a getter, `this` may be a user's proxy or derived object, which has no private fields.

  get signal(): AbortSignal {
    return this[RUN].original().#runner.signal
  }

  get pushes(): readonly Push[] {
    const self = this[RUN].original()
    const { provider, payload, event } = self.#delivery
    return (self.#pushes ??= provider.pushes?.(payload, event) ?? [])
  }

  get repository(): Repository {
    const self = this[RUN].original()
    const { provider, payload } = self.#delivery
    return (self.#repository ??= provider.repository?.(payload) ?? { fullName: '', urls: [] })
  }
}
