import { isRecord } from '../option-error.js'
import type { Reply } from './exchange.js'

/** GitHub counts in whole seconds. It also keeps `retry-after: 0` from making a busy loop. */
const SHORTEST_WAIT_MS = 1000
const UNSTATED_WAIT_MS = 60_000

const millisecondsIn = (seconds = ''): number =>
  /^\d{1,10}$/.test(seconds) ? Number(seconds) * 1000 : NaN

/**
 * How long a rate limit asks us to wait, or nothing if the reply is not one. `earlier` counts the
 * times that this call was limited before: GitHub asks for growing waits when it names none.
 */
export function rateLimitWaitMs(reply: Reply, earlier: number): number | undefined {
  const { status, headers, data } = reply
  if (status !== 403 && status !== 429) return undefined
  // The reset is a time on GitHub's clock, which ours may not match.
  const now = Date.parse(headers.date ?? '') || Date.now()
  const spent = headers['x-ratelimit-remaining'] === '0'
  const stated = [
    millisecondsIn(headers['retry-after']),
    spent ? millisecondsIn(headers['x-ratelimit-reset']) - now : NaN,
  ].find(Number.isFinite)
  if (stated !== undefined) return Math.max(stated, SHORTEST_WAIT_MS)
  const saysSo =
    isRecord(data) && typeof data.message === 'string' && /rate limit/i.test(data.message)
  return status === 429 || spent || saysSo ? UNSTATED_WAIT_MS * 2 ** earlier : undefined
}
