import { quote } from '../../log/text.js'
import { ReleaseError } from './error.js'
import { prune } from './prune.js'
import { addEvent, eventFor, setState } from './record.js'
import type { Entry } from './record.js'
import { recover } from './recover.js'
import type { Snapshot } from './root.js'
import type { Site } from './site.js'
import { switchTo } from './switch.js'

/**
 * Switches a locked root to the named release, or the one before the live one, and returns it. With
 * `from`, it throws unless that release is live. `''` stands for none.
 */
export async function rollBack(
  site: Site,
  name: string | undefined,
  from?: string,
): Promise<Entry> {
  const root = site.root.path
  const findTarget = (snapshot: Snapshot): Entry => {
    const { good, live } = snapshot
    if (from !== undefined && from !== (good.find((one) => one === live)?.name ?? ''))
      throw new ReleaseError('Another release has gone live meanwhile, so nothing was changed.')
    return name === undefined ? findPrevious(root, snapshot) : findNamed(root, snapshot, name)
  }
  const before = await site.root.read()
  if (before.live?.state === 'new' && before.record.switching?.to === before.live.name) {
    // Throw before any change if there is no target.
    findTarget(before)
    await failUnchecked(site, before.live)
  }
  await recover(site)
  const snapshot = await site.root.read()
  const { record, live } = snapshot
  const target = findTarget(snapshot)
  // Mark the live commit as rolled back only when switching to an older release.
  const isBackwards = live && record.releases.indexOf(target) < record.releases.indexOf(live)
  await switchTo(site, target, isBackwards && live.sha !== target.sha ? live.sha : undefined)
  await prune(site.root, site.log)
  return target
}

/**
 * Ends a killed run's switch as failed, and leaves `current` alone. A recovery would record the
 * release as good if this caller has no `health`, or switch back so that the rollback goes too far.
 */
async function failUnchecked(site: Site, release: Entry): Promise<void> {
  await (await site.statusesOf(release)).report(release, () => Promise.resolve(false))
  await site.root.update((record) => {
    addEvent(record, eventFor(release, 'failed', 'It was rolled back before it passed its check.'))
    setState(record, release.name, 'discarded')
    record.switching = undefined
  })
}

/** Skips rolled-back releases, and other builds of the live commit unless only those are left. */
function findPrevious(root: string, { record, good, live }: Snapshot): Entry {
  const older = live ? record.releases.slice(0, record.releases.indexOf(live)) : record.releases
  const usable = older.filter((one) => good.includes(one) && !record.rolledBack.includes(one.sha))
  const found = usable.findLast(({ sha }) => sha !== live?.sha) ?? usable.at(-1)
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
