// Removes releases that failed, and those beyond `keep`.
import { chmod, lstat, readdir, rm } from 'node:fs/promises'
import { join } from 'node:path'
import type { Log } from '../../log/log.js'
import { errorMessage } from '../../log/text.js'
import { findProcessIn } from './processes.js'
import { setState } from './record.js'
import type { Entry } from './record.js'
import type { LockedRoot, Snapshot } from './root.js'

/**
 * The good releases beyond `keep`. Rolled-back releases and duplicate builds of a commit go before
 * the oldest, to keep as many rollback targets as possible.
 */
function chooseSurplus({ good, live, record }: Snapshot, keep: number): Entry[] {
  let kept = good
  while (kept.length > keep) {
    const others = kept.filter((one) => one !== live)
    const isRebuilt = ({ sha }: Entry): boolean => kept.filter((one) => one.sha === sha).length > 1
    const surplus =
      others.find(({ sha }) => record.rolledBack.includes(sha)) ??
      others.find(({ sha }) => sha === live?.sha) ??
      others.find(isRebuilt) ??
      others[0]
    kept = kept.filter((one) => one !== surplus)
  }
  return good.filter((one) => !kept.includes(one))
}

/** Removes failed releases, and good ones beyond `keep`. It logs errors, and never throws. */
export async function prune(root: LockedRoot, log: Log, keep = Infinity): Promise<void> {
  try {
    const snapshot = await root.read()
    const { record, good, live } = snapshot
    const failed = record.releases.filter((one) => !good.includes(one))
    for (const entry of [...failed, ...chooseSurplus(snapshot, keep)]) {
      if (entry !== live && entry.name !== record.switching?.to) await remove(root, entry, log)
    }
  } catch (error) {
    log.warn(`Old releases could not be removed from ${root.path}: ${errorMessage(error)}`)
  }
}

async function remove(root: LockedRoot, { name, state }: Entry, log: Log): Promise<void> {
  const folder = root.folderOf(name)
  if (await isInUse(folder, log)) return
  // Mark it discarded first, so that a half-removed folder is never taken for a good release.
  if (state === 'good') await root.update((record) => setState(record, name, 'discarded'))
  await root.confirm()
  if (!(await removeFolder(folder, log))) return
  await root.update((record) => {
    record.releases = record.releases.filter((entry) => entry.name !== name)
  })
  log.info(`Removed the release ${name}.`)
}

/** Warns if a process runs in the folder. */
export async function isInUse(folder: string, log: Log): Promise<boolean> {
  const user = await findProcessIn(folder)
  if (user === undefined) return false
  log.warn(
    `${folder} is not removed, since the process ${user} still runs in it. If that is your ` +
      'service, `restart` did not move it to the live release.',
  )
  return true
}

/** Returns whether the folder is gone. `rm` does not follow symlinks. */
export async function removeFolder(folder: string, log: Log): Promise<boolean> {
  const attempt = (): Promise<void> => rm(folder, { recursive: true, force: true, maxRetries: 2 })
  try {
    await attempt().catch(() => makeWritable(folder).then(attempt))
    return true
  } catch (error) {
    log.warn(`${folder} could not be removed, and is tried again: ${errorMessage(error)}`)
    return false
  }
}

/** A build may leave read-only folders, as Go's module cache does. */
async function makeWritable(path: string): Promise<void> {
  // The failed `rm` may still be removing other entries.
  if (!(await lstat(path).catch(() => undefined))?.isDirectory()) return
  await chmod(path, 0o700).catch(() => undefined)
  for (const name of await readdir(path).catch(() => [])) await makeWritable(join(path, name))
}
