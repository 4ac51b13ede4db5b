// One claimed delivery: run an attempt, and save how it ended.
import { isCatchUpPush } from '../chain/delivery.js'
import { logForStored } from '../chain/queue.js'
import type { AttemptEnd, QueueRunner } from '../chain/queue.js'
import type { FirstCause } from '../chain/runner.js'
import type { Log } from '../log/log.js'
import { INTERRUPTED, NO_RETRY, describeThrown, errorCode, errorMessage } from '../log/text.js'
import type { BodyBudget } from './body-budget.js'
import { describeClaim, saveUpdate } from './claim.js'
import type { ClaimContext } from './claim.js'
import { parseAbout, toDelivery } from './format.js'
import { CANCELLED } from './journal.js'
import type { Journal } from './journal.js'
import type { StoreSettings } from './options.js'
import { prepareAttempt } from './prepare-attempt.js'
import { createRunQueue } from './run-queue.js'
import type { Claim, Row, Update } from './store.js'
import { Watchdog } from './watchdog.js'
import type { WorkerContext } from './watchdog.js'

/** A delivery whose worker died this often is assumed to be the cause, and kept as failed. */
const MAX_LOSSES = 5
const MAX_BACKOFF_MS = 3_600_000

export interface Ending {
  /** What to save. `runClaim` returns it only if it was saved. */
  update?: Update | undefined
  /** What to tell the app. */
  end?: AttemptEnd | undefined
}

export async function runClaim(
  worker: WorkerContext,
  claim: Claim,
  journal: Journal,
  budget: BodyBudget,
): Promise<Ending> {
  const attempt = journal.progress.failures + journal.progress.losses + 1
  const { id, event, provider } = parseAbout(claim.row)
  const secrets: Buffer[] = []
  const log = logForStored(worker.consumer.log, { delivery: id, event, provider }, attempt, secrets)
  const room = claim.largeBody && budget.take(claim.largeBody.bytes)
  try {
    const { update, end } = await runAndSave({ ...worker, log, secrets, room }, claim, journal)
    return { update, end: end && { ...end, attempt } }
  } finally {
    void room?.then((giveBack) => giveBack())
  }
}

async function runAndSave(worker: ClaimContext, claim: Claim, journal: Journal): Promise<Ending> {
  let { update, end } = await decide(worker, claim, journal)
  if (!update) return {}
  let status = await saveUpdate(worker, claim, update)
  if (status === 'cancelled' && !update.cancelled) {
    // The cancel came after the last check. Its caller was told that it worked, so it wins.
    if (end && end.outcome !== 'failed') journal.progress.failures++
    ;({ update, end } = cancelled(journal, end?.durationMs))
    status = await saveUpdate(worker, claim, update)
  }
  if (status === 'lost') return { end }
  if (end && update.state === 'failed') end.final = update.cancelled ? 'cancelled' : 'failed'
  return { update, end }
}

function decide(worker: ClaimContext, claim: Claim, journal: Journal): Ending | Promise<Ending> {
  // If the claim already saved the attempt's start, others see it as running, so it runs even
  // during shutdown, until `close` times out.
  const isTooLate = claim.startSaved ? worker.timeUp.aborted : worker.stopping.aborted
  if (isTooLate) return { update: journal.update('waiting') }
  if (journal.progress.losses < MAX_LOSSES) return attempt(worker, claim, journal)
  const cause = `Its worker died ${MAX_LOSSES} times while it ran, so it is kept as failed.`
  journal.progress.error = cause
  worker.log.error(`Gave up on ${describeClaim(claim)}. ${cause}`)
  return { update: journal.update('failed'), end: failure(new Error(cause), 0) }
}

async function attempt(worker: ClaimContext, claim: Claim, journal: Journal): Promise<Ending> {
  const { consumer, settings } = worker
  const run = journal.begin()
  const status = await prepareAttempt(worker, claim, journal)
  if (status === 'lost') return {}
  if (status === 'cancelled' || worker.timeUp.aborted) {
    journal.progress.history.pop()
    return status === 'cancelled' ? cancelled(journal) : { update: journal.update('waiting') }
  }

  const log = journal.createLog(worker.log, run.attempt)
  const watchdog = new Watchdog(worker, claim, journal)
  let chosenSha: (() => string | undefined) | undefined
  let deployedSha: string | undefined
  const runner: QueueRunner = {
    attempt: run.attempt,
    signal: watchdog.signal,
    receivedAt: parseAbout(claim.row).receivedAt,
    cause: laterCause(claim.row),
    isReplay: claim.row.round > 1,
    queue: createRunQueue(worker, claim, journal, run, watchdog.signal),
    onDeployed(deployed) {
      journal.noteDeployed(deployed)
      if (deployed.result !== 'skipped') deployedSha = deployed.sha
    },
    starting(secrets, sha) {
      journal.hide(secrets)
      worker.secrets.push(...secrets)
      chosenSha = sha
    },
  }
  const startedAt = performance.now()
  let done: boolean | undefined
  let thrown: { error: unknown } | undefined
  try {
    done = await watchdog.waitFor(consumer.run(toDelivery(claim.row), runner, log))
  } catch (error) {
    thrown = { error }
  }
  watchdog.end()
  const durationMs = performance.now() - startedAt
  // In an `all`, each handler has a chosen commit of its own.
  const sha = chosenSha?.() ?? deployedSha
  if (sha) run.sha = sha

  const { cause } = watchdog
  if (cause === 'cancelled') {
    journal.end(run, 'failed', CANCELLED)
    log.warn(`Cancelled ${describeClaim(claim)}.`)
    return cancelled(journal, durationMs)
  }
  // A hook that returns false after an abort was interrupted. It has not declined the delivery.
  const isHandedOver = worker.stopping.aborted && isInterruption(thrown?.error)
  if ((cause && cause !== 'timeout' && !done) || isHandedOver) {
    journal.end(run, 'interrupted')
    const error: unknown = thrown ? thrown.error : watchdog.signal.reason
    return { update: journal.update('waiting'), end: failure(error, durationMs) }
  }
  if (thrown || cause === 'timeout') {
    const error = cause ? timeoutError(watchdog.signal, thrown?.error) : thrown?.error
    journal.end(run, 'failed', error)
    return {
      update: retryOrFail(settings, claim, journal, log, error),
      end: failure(error, durationMs),
    }
  }
  const outcome = done ? 'done' : 'declined'
  journal.end(run, outcome)
  return { update: journal.update(outcome), end: { outcome, durationMs } }
}

/**
 * Why a round after the first began. 0.2.0 did not record redeliveries, so those count as replays.
 */
function laterCause(row: Row): FirstCause | undefined {
  if (row.round === 1) return undefined
  if (row.round !== row.redeliveredRound) return 'replay'
  return isCatchUpPush(toDelivery(row)) ? 'catch-up' : 'redelivery'
}

function failure(error: unknown, durationMs: number): AttemptEnd {
  return { outcome: 'failed', error, durationMs }
}

function cancelled(journal: Journal, durationMs = 0): { update: Update; end: AttemptEnd } {
  return { update: journal.cancel(), end: failure(new Error(CANCELLED), durationMs) }
}

function isInterruption(error: unknown): boolean {
  return errorCode(error) === INTERRUPTED
}

function forbidsRetry(error: unknown): boolean {
  return errorCode(error) === NO_RETRY
}

/** A hook may answer the abort by undoing its work and forbidding a retry, as `release` does. */
function timeoutError({ reason }: AbortSignal, thrown: unknown): unknown {
  if (!forbidsRetry(thrown)) return reason
  const error = new Error(`${errorMessage(reason)} ${errorMessage(thrown)}`, { cause: thrown })
  return Object.assign(error, { code: NO_RETRY })
}

function retryOrFail(
  { attempts, backoffMs }: StoreSettings,
  claim: Claim,
  journal: Journal,
  log: Log,
  error: unknown,
): Update {
  const { failures } = journal.progress
  const doubled = backoffMs * 2 ** Math.min(failures - 1, 32)
  const waitMs = Math.max(backoffMs, Math.min(doubled, MAX_BACKOFF_MS))
  const retries = failures < attempts && !forbidsRetry(error)
  log.error(
    `A hook failed on ${describeClaim(claim)}, attempt ${failures} of ${attempts}, so it is ` +
      `${retries ? `tried again in ${waitMs / 1000} s` : 'kept as failed'}: ${describeThrown(error)}`,
    { err: error },
  )
  return retries ? journal.update('waiting', Date.now() + waitMs) : journal.update('failed')
}
