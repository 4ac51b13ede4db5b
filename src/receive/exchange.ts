import type { Reply, Runner } from '../chain/context.js'
import { requestLog, trace } from '../log/log.js'
import type { AppLog } from '../log/log.js'
import { describeFault, oneLine } from '../log/text.js'
import { answerFor, answerWith } from './answer.js'
import type { Incoming } from './incoming.js'
import { Refusal, ending } from './outcome.js'
import type { Ending, Outcome } from './outcome.js'
import type { Receiver } from './receiver.js'
import { describe, tellOutcome } from './report.js'

/** One request from its arrival to the end of its chain. It is answered exactly once. */
export class Exchange implements Runner {
  readonly attempt = 1
  readonly request: Incoming
  readonly log: AppLog
  readonly startedAt = performance.now()
  event = ''
  delivery = ''
  ip: string | undefined
  answered = false
  readonly #receiver: Receiver
  #controller: AbortController | undefined
  #finished = false

  constructor(receiver: Receiver, request: Incoming) {
    this.#receiver = receiver
    this.request = request
    this.log = (receiver.usesRequestLogger && requestLog(request.logger)) || receiver.log
    receiver.traffic.enter()
  }

  get signal(): AbortSignal {
    if (!this.#controller) {
      this.#controller = new AbortController()
      if (!this.#finished) this.#receiver.traffic.follow(this.#controller)
    }
    return this.#controller.signal
  }

  describe(): string {
    return describe(this)
  }

  /** Answers while the chain goes on. */
  reply(reply?: Reply): void {
    if (!this.answered) this.#answer(ending('still-running'), reply)
  }

  finish(end: Ending): void {
    const { refusals, traffic } = this.#receiver
    try {
      if (this.answered) this.#report(end, end.status, true)
      else this.#answer(end)
      if (end instanceof Refusal) refusals.write(this.log, end, this, this.startedAt)
      else if (end.reason === 'hook-failed') {
        this.log.error(`A hook failed on ${this.describe()}: ${describeFault(end.error)}`)
      }
    } finally {
      this.#finished = true
      traffic.leave(this.#controller)
    }
  }

  #answer(end: Ending, reply = this.#receiver.seams.reword?.(end, this.request)): void {
    this.answered = true
    const answer = reply ? answerWith(end.reason, reply) : answerFor(end)
    try {
      this.request.send(answer)
    } catch (error) {
      this.log.error(`The answer to ${this.describe()} was not sent: ${describeFault(error)}`)
    }
    this.#report(end, answer.status, false)
  }

  #report({ reason, error }: Ending, status: number, late: boolean): void {
    if (trace.enabled) trace('%d %s for %s', status, reason, oneLine(this.describe()))
    if (!this.#receiver.onOutcome) return
    const { event, delivery, ip } = this
    const durationMs = performance.now() - this.startedAt
    const outcome: Outcome = { status, reason, event, delivery, ip, durationMs }
    if (error !== undefined) outcome.error = error
    if (late) outcome.late = true
    tellOutcome(this.#receiver, outcome, this.log)
  }
}
