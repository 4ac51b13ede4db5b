// GitHub's limits on the rate of requests.
import timers from 'node:timers/promises'
import { isRecord } from '../option-error.js'
import type { ApiResponse } from './request.js'

/** GitHub counts in whole seconds. It also keeps `retry-after: 0` from making a busy loop. */
const MIN_WAIT_MS = 1000
const DEFAULT_WAIT_MS = 60_000
/** GitHub asks a client that makes many writes to wait this long between them. */
const WRITE_INTERVAL_MS = 1000

const secondsToMs = (seconds = ''): number =>
  /^\d{1,10}$/.test(seconds) ? Number(seconds) * 1000 : NaN

/**
 * Returns how long to wait, or `undefined` if the reply is not a rate limit. `retries` counts this
 * call's earlier waits: when GitHub names no time, it asks for exponential backoff.
 */
export function rateLimitWaitMs(reply: ApiResponse, retries: number): number | undefined {
  const { status, headers, data } = reply
  if (status !== 403 && status !== 429) return undefined
  // The reset is a time on GitHub's clock, which ours may not match.
  const now = Date.parse(headers.date ?? '') || Date.now()
  const exhausted = headers['x-ratelimit-remaining'] === '0'
  const stated = [
    secondsToMs(headers['retry-after']),
    exhausted ? secondsToMs(headers['x-ratelimit-reset']) - now : NaN,
  ].find(Number.isFinite)
  if (stated !== undefined) return Math.max(stated, MIN_WAIT_MS)
  const mentionsLimit =
    isRecord(data) && typeof data.message === 'string' && /rate limit/i.test(data.message)
  return status === 429 || exhausted || mentionsLimit ? DEFAULT_WAIT_MS * 2 ** retries : undefined
}

/** Rejects with the signal's own reason when it aborts. */
export async function sleep(ms: number, signal: AbortSignal | undefined): Promise<void> {
  await timers.setTimeout(ms, undefined, { signal }).catch(() => signal?.throwIfAborted())
}

export type Throttle = (write: () => Promise<unknown>) => Promise<void>

/** Runs writes one at a time, each a second or more after the previous one ended. */
export function createThrottle(signal: AbortSignal | undefined): Throttle {
  let previousEnd = Promise.resolve(-Infinity)
  return (write) => {
    const done = previousEnd.then(async (endedAt) => {
      const waitMs = Math.ceil(endedAt + WRITE_INTERVAL_MS - performance.now())
      if (waitMs > 0) await sleep(waitMs, signal)
      await write()
    })
    const now = (): number => performance.now()
    previousEnd = done.then(now, now)
    return done
  }
}
