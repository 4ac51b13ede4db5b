import { guarded } from '../log/log.js'
import { describeFault, messageOf, quote } from '../log/text.js'
import type { Log } from '../log/log.js'
import type { Ending, Outcome } from './outcome.js'
import type { Receiver } from './receiver.js'

/** Names a request in a log line. */
export function describe({
  event,
  delivery,
  ip,
}: Pick<Outcome, 'event' | 'delivery' | 'ip'>): string {
  const what = event ? `the event ${quote(event)}` : 'a request'
  return `${what}${delivery && ` (${quote(delivery)})`}${ip ? ` from ${ip}` : ''}`
}

export function hookFailed(error: unknown, safe: boolean): Ending {
  const reason = 'hook-failed'
  return safe
    ? { reason, status: 202, error }
    : { reason, status: 500, error, body: messageOf(error) }
}

export function tellOutcome({ onOutcome }: Receiver, outcome: Outcome, log: Log): void {
  guarded(
    () => onOutcome?.(outcome),
    (error) => log.error(`\`onOutcome\` failed: ${describeFault(error)}`),
  )
}
