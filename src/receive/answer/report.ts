import { guarded } from '../../log/log.js'
import type { Log } from '../../log/log.js'
import { describeThrown, quote } from '../../log/text.js'
import type { Outcome } from '../outcome.js'
import type { ReceiverSettings } from '../set-up/settings.js'

type Named = Pick<Outcome, 'event' | 'delivery' | 'ip'>

/** Names a request in a log line. */
export function describeRequest(request: Named): string {
  const { event, delivery, ip } = request
  const what = event ? `the event ${quote(event)}` : 'a request'
  return `${what}${delivery && ` (${quote(delivery)})`}${ip ? ` from ${ip}` : ''}`
}

export function logFailure(log: Log, request: Named, err: unknown): void {
  log.error(`A hook failed on ${describeRequest(request)}: ${describeThrown(err)}`, { err })
}

export function reportOutcome({ onOutcome }: ReceiverSettings, outcome: Outcome, log: Log): void {
  guarded(
    () => onOutcome?.(outcome),
    (err) => log.error(`\`onOutcome\` failed: ${describeThrown(err)}`, { err }),
  )
}
