import { quote } from '../../log/text.js'
import { ReleaseError } from './error.js'
import { readRoot, removeReleases } from './folders.js'
import type { Snapshot } from './folders.js'
import type { Entry } from './record.js'
import { recover } from './recover.js'
import { switchTo } from './switch.js'
import type { RootContext } from './switch.js'

/** Switches a locked root to the named release, or the one before the live one, and returns it. */
export async function rollBack(context: RootContext, name: string | undefined): Promise<Entry> {
  const { root } = context
  await recover(context)
  const snapshot = await readRoot(root)
  const { record, live } = snapshot
  const target = name === undefined ? findPrevious(root, snapshot) : findNamed(root, snapshot, name)
  // Going forward again says nothing against the release that is left.
  const isBackwards = live && record.releases.indexOf(target) < record.releases.indexOf(live)
  await switchTo(context, target, isBackwards && live.sha !== target.sha ? live.sha : undefined)
  await removeReleases(root, context.args[3], () => (live && live.state !== 'good' ? [live] : []))
  return target
}

/** It skips those that were rolled back by hand: someone has found them bad. */
function findPrevious(root: string, { record, good, live }: Snapshot): Entry {
  const older = live ? record.releases.slice(0, record.releases.indexOf(live)) : record.releases
  const found = older.findLast((one) => good.includes(one) && !record.rolledBack.includes(one.sha))
  if (found) return found
  throw new ReleaseError(`${root} has no earlier release to roll back to.`)
}

function findNamed(root: string, { good }: Snapshot, name: string): Entry {
  const found = good.find((entry) => entry.name === name)
  if (found) return found
  const names = good.map((entry) => entry.name).reverse()
  throw new ReleaseError(
    `${root} has no release ${quote(name)}. It has ${names.join(', ') || 'none'}.`,
  )
}
