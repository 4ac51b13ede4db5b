import { setMaxListeners } from 'node:events'
import type { Consumer } from '../chain/queue.js'
import { messageOf } from '../log/text.js'
import { keyOf, summaryOf } from './format.js'
import { Journal } from './journal.js'
import type { Settings } from './options.js'
import { GRACE_MS, runClaim } from './run.js'
import type { Shift } from './run.js'
import type { Claim, Store, Update } from './store.js'
import { WRITE_MS, pause, withGrace } from './waiting.js'

const DAY_MS = 86_400_000
const REPEAT_FAULT_AFTER_MS = 60_000
/** After this many lost runs, a delivery may be what kills its worker. */
const LOSSES_OF_A_SUSPECT = 2

export interface Worker {
  /** Takes no more work, and waits for what is running. `timeUp` tells it to abort that. */
  stop(timeUp?: AbortSignal): Promise<void>
}

export function startWorker(store: Store, consumer: Consumer, settings: Settings): Worker {
  const stopping = new AbortController()
  const timeUp = new AbortController()
  setMaxListeners(0, stopping.signal, timeUp.signal)
  let faultLoggedAt = -Infinity
  const fault = (error: unknown): void => {
    if (performance.now() - faultLoggedAt < REPEAT_FAULT_AFTER_MS) return
    faultLoggedAt = performance.now()
    consumer.log.error(`The queue's worker met a fault, and keeps trying: ${messageOf(error)}`)
  }
  const shift = { consumer, settings, fault, stopping: stopping.signal, timeUp: timeUp.signal }

  const work = async (): Promise<void> => {
    // The app has logged a hook that did not load, and the deliveries wait for one that does.
    const loaded = consumer.ready.then(
      () => true,
      () => false,
    )
    if (!(await withGrace(loaded, stopping.signal, 0)) || stopping.signal.aborted) return
    void keepPruning(store, shift)
    await store.feed({ stopping: stopping.signal, fault, run: runnerOf(shift) })
  }
  const working = work().catch(fault)

  return {
    async stop(signal) {
      stopping.abort()
      if (signal?.aborted) timeUp.abort()
      signal?.addEventListener('abort', () => timeUp.abort())
      await withGrace(working, timeUp.signal, GRACE_MS + WRITE_MS)
    },
  }
}

function runnerOf(shift: Shift): (claim: Claim) => Promise<Update | undefined> {
  let suspects: Promise<unknown> = Promise.resolve()
  const run = async (claim: Claim): Promise<Update | undefined> => {
    const journal = journalOf(shift, claim)
    if (!journal) {
      const update: Update = { state: 'failed', progress: claim.row.progress, log: claim.row.log }
      return (await claim.save(update)) ? update : undefined
    }
    if (journal.progress.losses < LOSSES_OF_A_SUSPECT) return runClaim(shift, claim, journal)
    // One at a time, so that those that only ran beside the killer are not failed with it.
    const turn = suspects.then(() => runClaim(shift, claim, journal))
    suspects = turn.catch(() => undefined)
    return turn
  }
  return (claim) => run(claim).catch((error: unknown) => void shift.fault(error))
}

/** Gives nothing for a damaged record, which must not hold up those behind it. */
function journalOf({ consumer }: Shift, { row }: Claim): Journal | undefined {
  try {
    summaryOf(row)
    return new Journal(row)
  } catch {
    consumer.log.error(`The record ${keyOf(row.seq)} is damaged, so it is kept as failed.`)
    return undefined
  }
}

async function keepPruning(store: Store, { settings, stopping, fault }: Shift): Promise<void> {
  const retentionMs = settings.retentionDays * DAY_MS
  while (!stopping.aborted) {
    let removed = 0
    try {
      removed = await store.prune(Math.max(0, Math.floor(Date.now() - retentionMs)))
    } catch (error) {
      if (!stopping.aborted) fault(error)
    }
    await pause(removed > 0 ? 10 : Math.min(Math.max(retentionMs, 250), 60_000), stopping)
  }
}
