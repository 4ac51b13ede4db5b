// Reading and writing a claimed record, through outages of the store.
import type { AppLog } from '../log/log.js'
import { quote } from '../log/text.js'
import { formatKey, parseAbout } from './format.js'
import type { Claim, ClaimStatus, Update } from './store.js'
import { RETRY_MS, WRITE_MS, pause, withGrace, within } from './waiting.js'
import type { WorkerContext } from './watchdog.js'

/** The worker, with what belongs to one claim. */
export interface ClaimContext extends WorkerContext {
  /** The app's log, with the delivery's fields. */
  readonly log: AppLog
  /** The secrets that this log masks. They become known when the hooks start. */
  readonly secrets: Buffer[]
  /** For a large body: resolves when there is memory for it. */
  readonly room: Promise<unknown> | undefined
}

export function describeClaim({ row }: Claim): string {
  const { event, id } = parseAbout(row)
  return `the event ${quote(event)} (${id ? quote(id) : formatKey(row.seq)})`
}

export function saveUpdate(
  worker: ClaimContext,
  claim: Claim,
  update: Update,
): Promise<ClaimStatus> {
  return retryWhileStoreIsDown(worker, async () => {
    const status = await within(WRITE_MS, 'The store', () => claim.save(update))
    if (status === 'lost') {
      worker.log.notice(
        `The lease on ${describeClaim(claim)} ran out, so this run does not count. The process was ` +
          'paused or cut off from the store, a hook blocked the event loop, or the store lost ' +
          'its latest writes. For all but the last, raise `leaseMs`.',
      )
    }
    return status
  })
}

/** Reads a large body into the claim's row, unless the app's `close` runs out of time first. */
export function loadBody(worker: ClaimContext, { largeBody, row }: Claim): Promise<ClaimStatus> {
  return retryWhileStoreIsDown(worker, async () => {
    if (!largeBody || worker.timeUp.aborted) return 'held'
    const body = await withGrace(largeBody.read(), worker.timeUp, 0)
    if (body) row.body = body
    return body || worker.timeUp.aborted ? 'held' : 'lost'
  })
}

/** So that an outage does not make hooks run twice. A worker that is stopping gives the record up. */
async function retryWhileStoreIsDown(
  worker: WorkerContext,
  step: () => Promise<ClaimStatus>,
): Promise<ClaimStatus> {
  for (;;) {
    try {
      return await step()
    } catch (error) {
      worker.onError(error)
      if (worker.stopping.aborted) return 'lost'
      await pause(RETRY_MS, worker.stopping)
    }
  }
}
