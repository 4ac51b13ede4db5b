// Runs the hooks for a push that the app made up, for a catch-up or for the command.
import type { Delivery } from '../chain/delivery.js'
import type { Runner } from '../chain/runner.js'
import { startRun } from '../chain/start.js'
import type { AppLog } from '../log/log.js'
import { logFailure, reportOutcome } from './answer/report.js'
import { CLOSING, hookFailed, result } from './outcome.js'
import type { Outcome, Result } from './outcome.js'
import type { Receiver } from './receiver.js'

type Why = Pick<Runner, 'cause' | 'manual' | 'queue' | 'onDeployed'>

/** No sender is waiting, so the end is reported as that of a chain whose answer has gone. */
export async function runWithoutRequest(
  receiver: Receiver,
  delivery: Delivery,
  why: Why,
  appLog: AppLog = receiver.log,
): Promise<Result> {
  const { chain, safe, extension, lifecycle } = receiver
  if (lifecycle.closeTimedOut) return CLOSING
  const log = appLog.forRun?.({ ...delivery, attempt: 1 }) ?? appLog
  const startedAt = performance.now()
  const { signal, unwatch } = lifecycle.watchClose()
  lifecycle.requestStarted()
  let end: Result
  try {
    const done = await startRun(chain, delivery, { ...why, attempt: 1, signal }, log)
    end = result(done ? 'done' : 'declined')
  } catch (error) {
    if (!lifecycle.closeTimedOut) extension.onFailure?.(delivery, error)
    logFailure(log, delivery, error)
    end = hookFailed(error, safe)
  }
  unwatch()
  reportOutcome(receiver, toOutcome(delivery, end, performance.now() - startedAt), log)
  lifecycle.requestEnded()
  return end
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
