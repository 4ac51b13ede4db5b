// Finishes what a killed run left, before a new run or a rollback does anything else.
import { errorMessage } from '../../log/text.js'
import { NO_STATUSES } from '../status/status.js'
import { SwitchError } from './error.js'
import { prune, removeFolder } from './prune.js'
import { addEvent, eventFor, setState } from './record.js'
import type { Entry, Switch } from './record.js'
import { liveCommit } from './root.js'
import type { Site } from './site.js'
import { abandonSwitch, checkSwitch, switchBack } from './switch.js'

/**
 * Stops a crash loop, in which a release starts but kills this process during each health check.
 */
const MAX_RESUMES = 3

/** Returns the error, already logged, if the interrupted release failed. Otherwise `undefined`. */
export async function recover(site: Site, keep = Infinity): Promise<SwitchError | undefined> {
  const { root, log, signal } = site
  const snapshot = await root.read()
  const { record, live } = snapshot
  const { switching } = record
  const target = record.releases.find(({ name }) => name === switching?.to)
  // `restarts` also shows a switch: under EMFILE, a process can switch back but not record `back`.
  const hasSwitched = switching && (switching.back || switching.restarts || target === live)

  let failure: SwitchError | undefined
  if (target && hasSwitched) {
    failure = await finishSwitch(site, target, switching, target === live).then(
      () => undefined,
      (error: unknown) => {
        if (signal.aborted || !(error instanceof SwitchError)) throw error
        log.warn(errorMessage(error))
        return error
      },
    )
  } else if (switching) await root.update((now) => (now.switching = undefined))

  for (const entry of record.releases) {
    if (entry.state !== 'new' || entry === live || (entry === target && hasSwitched)) continue
    // Post `failure` for the killed build, or `success` if it was a rebuild of the live commit.
    const isLiveCommit = entry.sha === liveCommit(snapshot)
    await (await site.statusesOf(entry)).report(entry, () => Promise.resolve(isLiveCommit))
    await discardBuild(site, entry, 'The run was killed before its build had ended.')
  }
  if (switching || record.releases.some(({ state }) => state !== 'good'))
    await prune(root, log, keep)
  return failure
}

async function finishSwitch(
  site: Site,
  release: Entry,
  change: Switch,
  isLive: boolean,
): Promise<void> {
  const { root, log } = site
  // A rollback reports no status.
  const statuses = release.state === 'good' ? NO_STATUSES : await site.statusesOf(release)
  await statuses.report(release, async () => {
    if (change.back || !isLive) {
      log.warn(`A run was killed while it switched back from ${release.name}.`)
      const back: Switch = change.back ? change : { ...change, back: true, restarts: 0 }
      throw await switchBack(site, release, back, change.error ?? 'It did not pass its check.')
    }
    log.warn(`A run was killed after it switched to ${release.name}. Checking that release.`)
    change.resumes = (change.resumes ?? 0) + 1
    if (change.resumes > MAX_RESUMES) {
      throw await abandonSwitch(
        site,
        release,
        change,
        'The process ended each time it was checked.',
      )
    }
    await root.update((record) => (record.switching = change))
    await checkSwitch(site, release, change)
  })
}

/** Removes a release that never went live: the folder first, since it may have filled the disk. */
export async function discardBuild(
  { root, log }: Site,
  release: Entry,
  error: string,
): Promise<void> {
  const isGone = await removeFolder(root.folderOf(release.name), log)
  await root.update((record) => {
    addEvent(record, eventFor(release, 'failed', error))
    setState(record, release.name, 'discarded')
    if (isGone) record.releases = record.releases.filter(({ name }) => name !== release.name)
    if (record.switching?.to === release.name) record.switching = undefined
  })
}
