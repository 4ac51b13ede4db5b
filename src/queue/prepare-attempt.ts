// What comes between a claim and its hooks: memory, the stored start, the body, and its turn.
import { loadBody, saveUpdate } from './claim.js'
import type { ClaimContext } from './claim.js'
import type { Journal } from './journal.js'
import type { Claim, ClaimStatus } from './store.js'
import { WRITE_MS, within } from './waiting.js'
import { CHECK_EVERY_MS } from './watchdog.js'

/**
 * Resolves in claim order, so that hooks start in that order. A first attempt needs no write, and
 * would otherwise overtake an earlier claim that is saving its start or waiting for memory.
 */
export function prepareAttempt(
  worker: ClaimContext,
  claim: Claim,
  journal: Journal,
): Promise<ClaimStatus> {
  const claimedAt = performance.now()
  const preparing = saveStartAndLoad(worker, claim, journal)
  // A claim takes one turn only. A second would come after later claims, and those may be waiting
  // for the memory that this one holds.
  return worker.inOrder(async () => {
    const status = await preparing
    if (status !== 'held' || performance.now() - claimedAt <= CHECK_EVERY_MS) return status
    // It may have been cancelled during the wait.
    return within(WRITE_MS, 'The store', () => claim.check()).catch(() => status)
  })
}

async function saveStartAndLoad(
  worker: ClaimContext,
  claim: Claim,
  journal: Journal,
): Promise<ClaimStatus> {
  if (worker.room) await worker.room
  // The start is saved first, so that a crash for lack of memory counts as a lost attempt.
  const status = claim.startSaved
    ? 'held'
    : await saveUpdate(worker, claim, journal.update('running'))
  return status === 'held' && claim.largeBody ? loadBody(worker, claim) : status
}
