import { guarded } from '../../log/log.js'
import type { Log } from '../../log/log.js'
import { describeThrown, quote } from '../../log/text.js'
import type { Outcome } from '../outcome.js'
import type { Settings } from '../set-up/settings.js'

/** Names a request in a log line. */
export function describeRequest(request: Pick<Outcome, 'event' | 'delivery' | 'ip'>): string {
  const { event, delivery, ip } = request
  const what = event ? `the event ${quote(event)}` : 'a request'
  return `${what}${delivery && ` (${quote(delivery)})`}${ip ? ` from ${ip}` : ''}`
}

export function reportOutcome({ onOutcome }: Settings, outcome: Outcome, log: Log): void {
  guarded(
    () => onOutcome?.(outcome),
    (error) => log.error(`\`onOutcome\` failed: ${describeThrown(error)}`),
  )
}
