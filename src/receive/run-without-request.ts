// Runs the hooks for the push that a catch-up made up, in an app with no queue.
import type { Delivery } from '../chain/delivery.js'
import { startRun } from '../chain/start.js'
import { logFailure, reportOutcome } from './answer/report.js'
import { hookFailed, result } from './outcome.js'
import type { Outcome, Result } from './outcome.js'
import type { Receiver } from './receiver.js'

/** No sender is waiting, so the end is reported as that of a chain whose answer has gone. */
export async function runWithoutRequest(receiver: Receiver, delivery: Delivery): Promise<void> {
  const { chain, safe, extension, lifecycle } = receiver
  if (lifecycle.closeTimedOut) return
  const log = receiver.log.forRun?.({ ...delivery, attempt: 1 }) ?? receiver.log
  const startedAt = performance.now()
  const { signal, unwatch } = lifecycle.watchClose()
  lifecycle.requestStarted()
  let end: Result
  try {
    const done = await startRun(chain, delivery, { cause: 'catch-up', attempt: 1, signal }, log)
    end = result(done ? 'done' : 'declined')
  } catch (error) {
    if (!lifecycle.closeTimedOut) extension.onFailure?.(delivery, error)
    logFailure(log, delivery, error)
    end = hookFailed(error, safe)
  }
  unwatch()
  reportOutcome(receiver, toOutcome(delivery, end, performance.now() - startedAt), log)
  lifecycle.requestEnded()
}

function toOutcome(delivery: Delivery, end: Result, durationMs: number): Outcome {
  const { status, reason, error } = end
  const { provider, event, ip } = delivery
  // prettier-ignore
  return {
    status, reason, provider: provider.name, event, delivery: delivery.delivery, ip, durationMs,
    path: delivery.url, late: true,
    ...(error !== undefined && { error }),
    ...(reason === 'hook-failed' && { final: true }),
  }
}
