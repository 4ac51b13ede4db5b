// What built-in hooks and `all` may ask of the queue during one attempt.
import type { RunQueue } from '../chain/runner.js'
import { wasCancelled } from './cancelled-commits.js'
import { parseAbout } from './format.js'
import type { Journal } from './journal.js'
import type { DeliveryAttempt } from './public-types.js'
import type { Claim } from './store.js'
import { READ_MS, WRITE_MS, within } from './waiting.js'
import type { WorkerContext } from './watchdog.js'

export function createRunQueue(
  worker: WorkerContext,
  claim: Claim,
  journal: Journal,
  run: DeliveryAttempt,
  signal: AbortSignal,
): RunQueue {
  return {
    // `seq` alone is not unique: it restarts at 1 if the store is replaced.
    record: { key: `${parseAbout(claim.row).receivedAt}-${claim.row.seq}`, round: claim.row.round },
    earlierCommits: journal.progress.history.flatMap(({ sha }) => sha ?? []),
    wasCancelled: (ref, sha) =>
      within(READ_MS, 'The store', () => wasCancelled(worker.store, claim, ref, sha)),
    handlerEnd: (name) => journal.progress.handlers?.find((handler) => handler.name === name),
    async saveHandlerEnd(name, outcome, error) {
      // A handler may finish after its attempt has ended, and must not overwrite the saved result.
      if (run.outcome !== 'running') return
      // A handler that answers an abort by returning false has not done its work.
      if (signal.aborted && outcome === 'declined')
        journal.noteHandlerEnd(name, 'failed', signal.reason)
      else journal.noteHandlerEnd(name, outcome, error)
      // If this write fails, the watchdog's next one or the attempt's last one stores it.
      await within(WRITE_MS, 'The store', () => claim.save(journal.update('running'))).catch(
        (cause: unknown) => {
          journal.changed = true
          worker.onError(cause)
        },
      )
    },
  }
}
