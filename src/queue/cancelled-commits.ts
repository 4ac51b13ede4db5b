// A deploy takes the newest commit of its branch, which may be that of a cancelled push. So the store
// remembers each cancelled commit, until its delivery is queued again or a newer one pushes it.
import { isCatchUpPush } from '../chain/delivery.js'
import { parseAbout, readFactsFromBody, toDelivery } from './format.js'
import type { PayloadFacts } from './format.js'
import type { Claim, Store } from './store.js'

export const formatCommit = (ref: string, sha: string): string => `${ref} ${sha}`

/** Tags are left out, since a deploy of a tag never takes another delivery's commit. */
export function branchCommits(pushes: PayloadFacts['pushes']): string[] {
  return pushes
    .filter(([ref]) => ref.startsWith('refs/heads/'))
    .map(([ref, sha]) => formatCommit(ref, sha))
}

/**
 * Whether this claim must not deploy the commit, because its push was cancelled. If this claim is a
 * newer push of the same commit, the stored cancellation is deleted.
 */
export async function wasCancelled(
  store: Store,
  claim: Claim,
  ref: string,
  sha: string,
): Promise<boolean> {
  const commit = formatCommit(ref, sha)
  const cancelledSeq = await store.findCancelled(commit)
  if (cancelledSeq === undefined) return false
  const { row } = claim
  if (cancelledSeq === row.seq) {
    // Either it is being cancelled now, or 0.2.0 queued it again and left the commit stored.
    if ((await claim.check()) !== 'held') return true
  } else {
    if (cancelledSeq > row.seq || isCatchUpPush(toDelivery(row))) return true
    const pushes = parseAbout(row).pushes ?? readFactsFromBody(row).pushes
    const pushed = pushes.findLast(([pushedRef]) => pushedRef === ref)
    if (!pushed) return false
    // The branch is at the cancelled commit, so a push of any other commit is older and arrived
    // late.
    if (pushed[1] !== sha) return true
  }
  await store.forgetCancelled([commit])
  return false
}
