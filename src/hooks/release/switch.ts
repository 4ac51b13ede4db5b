// Makes a release live, checks it, and switches back if it fails. Each step is recorded before it
// is taken, so that a later process can finish what a killed one began.
import { basename, join, resolve } from 'node:path'
import { blameStep } from '../../log/last-lines.js'
import { errorMessage } from '../../log/text.js'
import type { CommandContext } from '../deployment/commands.js'
import { InterruptedError, RestartLimitError, SwitchError, isOutOfResources } from './error.js'
import { isInUse, removeFolder } from './prune.js'
import { addEvent, eventFor, setState } from './record.js'
import type { Entry, ReleaseRecord, Switch } from './record.js'
import { fallbackLink, findLinked } from './root.js'
import { commandContext, summarize } from './site.js'
import type { Site } from './site.js'

const REMEMBERED_FAILURES = 100
/** Stops a loop in which `restart` kills the receiver, and its recovery runs `restart` again. */
const MAX_RESTARTS = 2

/** Throws a `SwitchError` if the release fails after the switch. */
export async function switchTo(site: Site, release: Entry, rejects?: string): Promise<void> {
  const { root, log, signal } = site
  const from = fallbackLink(await root.read()) ?? null
  const change: Switch = { to: release.name, from, ...(rejects && { rejects }) }
  signal.throwIfAborted()
  await root.update((record) => (record.switching = change))
  try {
    await root.setCurrent(join('releases', release.name))
  } catch (error) {
    await root.update((record) => (record.switching = undefined))
    throw error
  }
  log.info(`Switched ${join(root.path, 'current')} to ${release.name}.`)
  await checkSwitch(site, release, change)
}

/** Restarts and checks the release that `current` has just been switched to. */
export async function checkSwitch(site: Site, release: Entry, change: Switch): Promise<void> {
  const { root, signal } = site
  const { name, sha } = release
  try {
    const where = commandContext(site, root.folderOf(name), release, change.from)
    await restartAndCheck(site, change, where, () =>
      root.update((record) => (record.switching = change)),
    )
    signal.throwIfAborted()
  } catch (cause) {
    throw cause instanceof InterruptedError
      ? cause
      : await abandonSwitch(site, release, change, cause)
  }
  await root.update((record) => {
    addEvent(record, eventFor(release, 'live'))
    setState(record, name, 'good')
    record.failed = record.failed.filter((one) => one !== sha)
    record.rolledBack = record.rolledBack.filter((one) => one !== sha)
    if (change.rejects) record.rolledBack.push(change.rejects)
    record.switching = undefined
  })
}

/** Counts the restart in `change`, and calls `save` before it starts. */
async function restartAndCheck(
  { args, self, restart, health }: Site,
  change: Switch,
  place: CommandContext,
  save: () => Promise<void>,
): Promise<void> {
  // An app that deploys itself is closed by `restart`. Abort then, or its shutdown would wait for
  // the process that is to replace it.
  const signals = [place.signal, self?.closing].filter((one) => one !== undefined)
  const where = { ...place, signal: AbortSignal.any(signals) }
  const { restarts = 0 } = change
  // If this process was started from that release, then the restart has happened.
  const wasRestarted = restarts > 0 && self?.runsIn(where.cwd)
  try {
    if (!wasRestarted && restarts < MAX_RESTARTS) {
      change.restarts = restarts + 1
      await save()
      await restart?.(args, where)
    } else if (!wasRestarted && restart && !health?.checksRevision) {
      // An old process may still be running, and would pass any other check.
      throw new RestartLimitError('The receiver ended both times that it ran `restart`')
    }
    await health?.run(args, where).catch(blameStep('health'))
  } catch (cause) {
    if (!self?.closing.aborted) throw cause
    const message = `The app is closing. Its next start checks ${basename(where.cwd)}.`
    throw new InterruptedError(message)
  }
}

/** Switches back from a release that failed, and returns the error for that. */
export async function abandonSwitch(
  site: Site,
  release: Entry,
  change: Switch,
  cause: unknown,
): Promise<SwitchError> {
  const { root, signal, log } = site
  const back: Switch = {
    ...change,
    back: true,
    restarts: 0,
    resumes: 0,
    error: summarize(site, cause),
  }
  // Do not mark the commit as failed for an abort, a failed rollback or a lack of resources.
  const isAtFault = !signal.aborted && release.state !== 'good' && !isOutOfResources(cause)
  await root.confirm()
  // Switch back even if this write fails, so that a full disk cannot keep a broken release live.
  await root
    .update((record) => {
      record.switching = back
      if (isAtFault) rememberFailure(record, release.sha)
    })
    .catch(log.error)
  return switchBack(site, release, back, cause, isAtFault)
}

function rememberFailure(record: ReleaseRecord, sha: string): void {
  record.failed = [...record.failed.filter((one) => one !== sha), sha].slice(-REMEMBERED_FAILURES)
}

/**
 * Switches back, ignoring the abort signal. Returns an error that says what is live now. If it
 * throws, the switch is still in the record, and a recovery must finish it.
 */
export async function switchBack(
  site: Site,
  failed: Entry,
  change: Switch,
  cause: unknown,
  isAtFault = false,
): Promise<SwitchError> {
  const { root, signal, log } = site
  const what = `The release ${failed.name} ${signal.aborted ? 'was aborted' : 'failed'} after the switch.`
  const outcome =
    change.from === null
      ? 'There is no release to switch back to, so it stays live.'
      : await restore(site, change, change.from)
  const result = change.from === null ? 'failed' : 'switched-back'
  const detail = errorMessage(cause).replace(/\.?$/, '.')
  const error = new SwitchError(`${what} ${outcome} ${detail}`, result, cause)
  const save = (): Promise<void> =>
    root.update((record) => {
      addEvent(record, { ...eventFor(failed, result, summarize(site, error)), afterSwitch: true })
      if (failed.state === 'new') setState(record, failed.name, 'discarded')
      if (isAtFault) rememberFailure(record, failed.sha)
      record.switching = undefined
    })
  // The failed release may have filled the disk, and would then block every later run.
  const makeRoomAndSave = async (problem: unknown): Promise<void> => {
    const folder = root.folderOf(failed.name)
    const isSpare = change.from !== null && failed.state === 'new'
    if (!isSpare || !isOutOfResources(problem) || (await isInUse(folder, log))) throw problem
    await root.confirm()
    await removeFolder(folder, log)
    await save()
  }
  await save().catch(makeRoomAndSave).catch(log.error)
  return error
}

/** Makes the earlier release live again, and returns a sentence that says whether the site is up. */
async function restore(site: Site, change: Switch, link: string): Promise<string> {
  const { root, log } = site
  await root.setCurrent(link)
  const previous = findLinked(root.path, (await root.read()).record, link)
  const where = commandContext(
    site,
    resolve(root.path, link),
    previous,
    join('releases', change.to),
  )
  const save = (): Promise<void> =>
    root.update((record) => (record.switching = change)).catch(log.error)
  const switched = `Switched back to ${basename(link)}`
  try {
    await root.confirm()
    await restartAndCheck(site, change, { ...where, signal: undefined }, save)
    return site.health ? `${switched}, which is healthy again.` : `${switched}.`
  } catch (error) {
    if (error instanceof InterruptedError || isOutOfResources(error)) throw error
    const state = error instanceof RestartLimitError ? 'may be' : 'is'
    return `${switched}, but that failed too, so the site ${state} down (${errorMessage(error)}).`
  }
}
