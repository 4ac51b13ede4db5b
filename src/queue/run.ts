// One claimed delivery, from the note that it has begun to the note of how it ended.
import type { Consumer } from '../chain/queue.js'
import { describeFault, quote } from '../log/text.js'
import { deliveryOf, keyOf, summaryOf } from './format.js'
import type { Journal } from './journal.js'
import type { Settings } from './options.js'
import type { Claim, Taker, Update } from './store.js'
import { RETRY_MS, WRITE_MS, pause, withGrace, within } from './waiting.js'

/** A delivery whose worker died this often is taken for the cause, and kept as failed. */
const MOST_LOSSES = 5
const LONGEST_BACKOFF_MS = 3_600_000
/** How long an aborted hook gets to end. */
export const GRACE_MS = 500
const CHECK_EVERY_MS = 1000

/** What all the runs of one worker share. */
export interface Shift extends Pick<Taker, 'stopping' | 'fault'> {
  readonly consumer: Consumer
  readonly settings: Settings
  /** Aborted when the app's `close` has run out of time. */
  readonly timeUp: AbortSignal
}

export async function runClaim(
  shift: Shift,
  claim: Claim,
  journal: Journal,
): Promise<Update | undefined> {
  const save = (update: Update): Promise<Update | undefined> => persist(shift, claim, update)
  if (shift.stopping.aborted) return save(journal.update('waiting'))
  if (journal.progress.losses >= MOST_LOSSES) {
    const cause = `Its worker died ${MOST_LOSSES} times while it ran, so it is kept as failed.`
    journal.progress.error = cause
    shift.consumer.log.error(`Gave up on ${describe(claim)}. ${cause}`)
    return save(journal.update('failed'))
  }
  const last = await attempt(shift, claim, journal)
  return last && save(last)
}

async function attempt(shift: Shift, claim: Claim, journal: Journal): Promise<Update | undefined> {
  const { consumer, settings } = shift
  const run = journal.begin()
  // Saved first, or a hook that kills the process would leave no trace.
  if (!(await persist(shift, claim, journal.update('running')))) return undefined
  const log = journal.logThrough(consumer.log, run.attempt)
  const { signal, end } = watch(shift, claim, journal)
  try {
    signal.throwIfAborted()
    const running = consumer.run(deliveryOf(claim.row), { attempt: run.attempt, signal }, log)
    const done = await withGrace(running, signal, GRACE_MS)
    // A hook may answer its signal by returning false, which is then no verdict on the delivery.
    if (!done) signal.throwIfAborted()
    const state = done ? 'done' : 'declined'
    journal.end(run, state)
    return journal.update(state)
  } catch (error) {
    journal.end(run, signal.aborted ? 'interrupted' : 'failed', error)
    if (signal.aborted) return journal.update('waiting')
    const { failures } = journal.progress
    const waitMs = failures < settings.attempts ? backoff(settings, failures) : undefined
    log.error(
      `A hook failed on ${describe(claim)}, attempt ${failures} of ${settings.attempts}, so it is ` +
        (waitMs === undefined ? 'kept as failed' : `tried again in ${waitMs / 1000} s`) +
        `: ${describeFault(error)}`,
    )
    if (waitMs === undefined) return journal.update('failed')
    return journal.update('waiting', Date.now() + waitMs)
  } finally {
    end()
  }
}

function backoff({ backoffMs }: Settings, failures: number): number {
  const doubled = backoffMs * 2 ** Math.min(failures - 1, 32)
  return Math.max(backoffMs, Math.min(doubled, LONGEST_BACKOFF_MS))
}

function describe({ row }: Claim): string {
  const { event, id } = summaryOf(row)
  return `the event ${quote(event)} (${id ? quote(id) : keyOf(row.seq)})`
}

/** Saves the log as it grows, and aborts the hooks when the app closes or the claim is lost. */
function watch(
  shift: Shift,
  claim: Claim,
  journal: Journal,
): { signal: AbortSignal; end(this: void): void } {
  const hooks = new AbortController()
  const ended = new AbortController()
  const close = (): void =>
    hooks.abort(new Error('The webhook app closed before the hook had finished.'))
  if (shift.timeUp.aborted) close()
  shift.timeUp.addEventListener('abort', close)

  const check = async (): Promise<void> => {
    try {
      const held = await (journal.changed ? claim.save(journal.update('running')) : claim.holds())
      if (!held && !ended.signal.aborted) {
        hooks.abort(new Error("The worker's lease ran out, and the delivery went to another."))
      }
    } catch (error) {
      journal.changed = true
      shift.fault(error)
    }
    if (!ended.signal.aborted) timer.refresh()
  }
  const timer = setTimeout(() => void check(), CHECK_EVERY_MS).unref()
  return {
    signal: hooks.signal,
    end() {
      ended.abort()
      clearTimeout(timer)
      shift.timeUp.removeEventListener('abort', close)
    },
  }
}

/** Keeps trying while the store is away, so that an outage does not make hooks run twice. */
async function persist(shift: Shift, claim: Claim, update: Update): Promise<Update | undefined> {
  for (;;) {
    try {
      if (await within(WRITE_MS, 'The store', () => claim.save(update))) return update
      shift.consumer.log.notice(
        `The lease on ${describe(claim)} ran out, so it runs again and this run does not count. ` +
          'If a hook blocks the event loop or the process was paused, raise `leaseMs`.',
      )
      return undefined
    } catch (error) {
      shift.fault(error)
      if (shift.stopping.aborted) return undefined
      await pause(RETRY_MS, shift.stopping)
    }
  }
}
