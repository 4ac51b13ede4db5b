import type { Reply, Runner } from '../chain/runner.js'
import { requestLog, trace } from '../log/log.js'
import type { AppLog } from '../log/log.js'
import { cleanPath } from '../log/request-credentials.js'
import { describeThrown, oneLine } from '../log/text.js'
import type { AnyProvider } from '../providers/provider.js'
import type { Address } from './access/address.js'
import { answerFor, answerWith } from './answer/answer.js'
import type { Answer } from './answer/answer.js'
import type { Incoming } from './incoming.js'
import { Refusal, result } from './outcome.js'
import type { Outcome, Result } from './outcome.js'
import type { Receiver } from './receiver.js'
import { describeRequest, logFailure, reportOutcome } from './answer/report.js'

const EMPTY_OK: Reply = { status: 200, body: '' }
const NO_SECRETS: readonly Buffer[] = []

/** One request and its answer, from its arrival to the end of its hooks. It is answered once. */
export class Exchange implements Runner {
  readonly attempt = 1
  readonly request: Incoming
  readonly log: AppLog
  readonly startedAt = performance.now()
  // The steps of the flow fill these in, for the answer, the log and `onOutcome`.
  provider: AnyProvider
  event = ''
  delivery = ''
  client: Address | undefined
  secrets: readonly Buffer[]
  payload: object | undefined
  /** What the server's extension returned from `admit`. */
  data: unknown
  answered = false
  warnedOfTimeout = false
  readonly #receiver: Receiver
  #signal: AbortSignal | undefined
  #unwatchClose: (() => void) | undefined
  #finished = false

  constructor(receiver: Receiver, request: Incoming) {
    this.#receiver = receiver
    this.request = request
    this.provider = receiver.providers.all[0] as AnyProvider
    this.secrets = typeof receiver.secret === 'object' ? receiver.secret : NO_SECRETS
    const { usesRequestLogger, structured } = receiver
    const log = (usesRequestLogger && requestLog(request.logger, structured)) || receiver.log
    this.log = log.forRun?.(this) ?? log
    receiver.lifecycle.requestStarted()
  }

  /** Reads what the headers claim. Nothing is checked yet. */
  identify(): void {
    const { headers } = this.request
    this.provider = this.#receiver.providers.choose(headers)
    this.event = this.provider.event?.(headers) ?? ''
    this.delivery = this.provider.delivery?.(headers) ?? ''
    this.client = this.#receiver.findClientAddress(this.request)
  }

  get ip(): string | undefined {
    return this.client?.text
  }

  /** Made on first use, since most hooks never ask for it. */
  get signal(): AbortSignal {
    if (this.#signal) return this.#signal
    if (this.#finished) return (this.#signal = new AbortController().signal)
    const { signal, unwatch } = this.#receiver.lifecycle.watchClose()
    this.#unwatchClose = unwatch
    return (this.#signal = signal)
  }

  get aborted(): boolean {
    return this.#receiver.lifecycle.closeTimedOut && !this.#finished
  }

  describe(): string {
    return describeRequest(this)
  }

  /** Answers while the hooks go on. */
  reply(reply?: Reply): boolean {
    if (this.answered) return false
    this.#answer(result('still-running'), reply)
    return true
  }

  finish(end: Result): void {
    const { refusals, lifecycle } = this.#receiver
    try {
      if (this.answered) this.#report(end, this.#needsEmpty(end) ? 200 : end.status, true)
      else this.#answer(end)
      if (end instanceof Refusal) refusals.write(end, this)
      else if (end.reason === 'hook-failed') logFailure(this.log, this, end.error)
    } finally {
      this.#finished = true
      this.#unwatchClose?.()
      lifecycle.requestEnded()
    }
  }

  #needsEmpty({ status }: Result): boolean {
    return status < 300 && !!this.payload && !!this.provider.needsEmptyAnswer?.(this.payload)
  }

  /** Forges keep the answer's body, and show it to whoever manages the webhook. */
  #masked(end: Result): Result {
    const { mask } = this.#receiver.extension
    return mask && end.reason === 'hook-failed' && end.body ? { ...end, body: mask(end.body) } : end
  }

  #answer(end: Result, given?: Reply): void {
    this.answered = true
    const reply =
      given ??
      this.#receiver.extension.reply?.(end, this.data) ??
      (this.#needsEmpty(end) ? EMPTY_OK : undefined)
    const answer: Answer = reply ? answerWith(end.reason, reply) : answerFor(this.#masked(end))
    try {
      this.request.send(answer)
    } catch (error) {
      this.log.error(`The answer to ${this.describe()} was not sent: ${describeThrown(error)}`)
    }
    this.#report(end, answer.status, false)
  }

  #report(end: Result, status: number, late: boolean): void {
    const { reason, error } = end
    if (trace.enabled) trace('%d %s for %s', status, reason, oneLine(this.describe()))
    if (!this.#receiver.onOutcome) return
    const { event, delivery, ip } = this
    const provider = this.provider.name
    const durationMs = performance.now() - this.startedAt
    const path = cleanPath(this.request.url, this.secrets.map(String))
    const outcome: Outcome = { status, reason, provider, event, delivery, ip, path, durationMs }
    if (error !== undefined) outcome.error = error
    if (late) outcome.late = true
    if (reason === 'hook-failed' && !(end instanceof Refusal)) outcome.final = true
    reportOutcome(this.#receiver, outcome, this.log)
  }
}
