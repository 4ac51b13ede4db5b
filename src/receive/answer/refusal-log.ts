import type { AppLog } from '../../log/log.js'
import { quote } from '../../log/text.js'
import { builtInProviders, detectSender } from '../../providers/built-in.js'
import { header } from '../../providers/provider.js'
import type { DeliveryHeaders, Provider } from '../../providers/provider.js'
import type { Reason, Refusal } from '../outcome.js'

const LINES_PER_WINDOW = 20
const WINDOW_MS = 60_000

/** The reasons that a request from an unexpected sender can get. */
const SENDER_REASONS: readonly Reason[] = [
  'address-denied',
  'address-unknown',
  'signature-missing',
  'signature-mismatch',
  'event-not-accepted',
  'payload-invalid',
]

interface RefusedRequest {
  readonly request: { readonly headers: DeliveryHeaders }
  readonly provider: Provider
  readonly startedAt: number
  readonly log: AppLog
  describe(): string
}

/** Logs refusals, but only so many of each kind a minute, since anyone can cause them. */
export class RefusalLog {
  readonly #windows = new Map<string, { start: number; count: number }>()

  write(refusal: Refusal, exchange: RefusedRequest): void {
    const { reason, status, topic } = refusal
    const { log, startedAt: now } = exchange
    const kind = topic ? `${reason} ${topic}` : reason
    const window = this.#windows.get(kind)
    let note = ''
    if (window && now - window.start < WINDOW_MS) {
      if (++window.count > LINES_PER_WINDOW) return
      if (window.count === LINES_PER_WINDOW)
        note = ' More of these within the minute are only counted.'
    } else {
      const unlogged = (window?.count ?? 0) - LINES_PER_WINDOW
      if (unlogged > 0) note = ` Before this, ${unlogged} more were not logged.`
      this.#windows.set(kind, { start: now, count: 1 })
    }
    const hints = topic ? [] : this.#hints(reason, exchange)
    const causes = [...hints, refusal.explain().replace(/\.$/, '')].join('. Otherwise, ')
    const line = `Refused ${exchange.describe()} with ${status} ${reason}: ${causes}.${note}`
    if (topic === 'app-error') log.error(line, { err: refusal.error })
    // A notice reaches stderr when there is no logger.
    else if (!window || topic) log.notice(line)
    else log.warn(line)
  }

  /** The causes that the request's headers show. They only ever reach the log. */
  #hints(reason: Reason, { provider, request: { headers } }: RefusedRequest): string[] {
    const hints = []
    const sender = SENDER_REASONS.includes(reason) ? detectSender(headers) : undefined
    // A provider of the user's own may well reuse another sender's headers.
    const chosen = builtInProviders.find((one) => one === provider)
    if (sender && chosen && sender !== chosen) {
      hints.push(
        `it has the headers of ${sender.title}, but was checked as ${chosen.title}. Set ` +
          `\`provider: '${sender.name}'\`, or add that to the list`,
      )
    }
    const encoding = header(headers, 'content-encoding')
    if (
      ['signature-mismatch', 'payload-invalid'].includes(reason) &&
      /gzip|deflate|\bbr\b|zstd|compress/i.test(encoding)
    ) {
      hints.push(
        `its body is compressed (Content-Encoding: ${quote(encoding)}), which hookline does not ` +
          'undo. Turn compression off in the sender or the proxy',
      )
    }
    return hints
  }
}
