// The folders of a root: `current`, and those in `releases/`.
import { existsSync } from 'node:fs'
import { chmod, lstat, mkdir, readdir, readlink, rename, rm, symlink } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import type { ChosenRef } from '../../chain/run.js'
import type { Log } from '../../log/log.js'
import { errorMessage } from '../../log/text.js'
import { realPath } from '../git/tree.js'
import { ReleaseError } from './error.js'
import { readRecord, updateRecord } from './record.js'
import type { Entry, ReleaseRecord } from './record.js'

export function releasePath(root: string, name: string): string {
  return join(root, 'releases', name)
}

/** A root as it is now. */
export interface Snapshot {
  record: ReleaseRecord
  /** The releases that passed their check and still have their folder, oldest first. */
  good: Entry[]
  /** What `current` links to, if that exists. It may be a folder that hookline did not make. */
  link: string | undefined
  /** The release that it links to, good or not. */
  live: Entry | undefined
}

export async function readRoot(root: string): Promise<Snapshot> {
  const current = join(root, 'current')
  const record = await readRecord(root)
  const target = await readlink(current).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT') return undefined
    if (error.code !== 'EINVAL') throw error
    throw new ReleaseError(`${current} is not a link, so it cannot be switched. Move it away.`)
  })
  const link = existsSync(current) ? target : undefined
  const good = record.releases.filter(
    ({ name, state }) => state === 'good' && existsSync(releasePath(root, name)),
  )
  return { record, good, link, live: findLinked(root, record, link) }
}

/** The release that a link in the root leads to. */
export function findLinked(
  root: string,
  { releases }: ReleaseRecord,
  link: string | undefined,
): Entry | undefined {
  const path = link === undefined ? undefined : realPath(resolve(root, link))
  return releases.find(({ name }) => realPath(releasePath(root, name)) === path)
}

/** A rename is atomic, so `current` is never missing. */
export async function setCurrent(root: string, link: string): Promise<void> {
  const draft = join(root, 'current.new')
  await rm(draft, { force: true })
  await symlink(link, draft)
  await rename(draft, join(root, 'current'))
}

/** Records a release before its folder exists, so that a killed run leaves nothing unknown. */
export async function createRelease(root: string, { ref, sha }: ChosenRef): Promise<Entry> {
  const createdAt = Date.now()
  const time = new Date(createdAt).toISOString().replace(/\D/g, '')
  const name = `${time.slice(0, 8)}-${time.slice(8, 14)}-${time.slice(14)}-${sha.slice(0, 7)}`
  const entry: Entry = { name, sha, ref, createdAt, state: 'new' }
  await updateRecord(root, ({ releases }) => releases.push(entry))
  await mkdir(releasePath(root, name), { recursive: true })
  return entry
}

/** Removes the chosen releases, but never one that is live or being switched to. It only warns. */
export async function removeReleases(
  root: string,
  log: Log,
  choose: (snapshot: Snapshot) => Entry[],
): Promise<void> {
  try {
    const snapshot = await readRoot(root)
    const inUse = [snapshot.live?.name, snapshot.record.switching?.to]
    for (const { name } of choose(snapshot)) {
      if (!inUse.includes(name)) await removeRelease(root, name, log)
    }
  } catch (error) {
    log.warn(`Old releases could not be removed from ${root}: ${errorMessage(error)}`)
  }
}

async function removeRelease(root: string, name: string, log: Log): Promise<void> {
  // First, so that a folder that is half removed is never taken for a good release.
  await updateRecord(root, ({ releases }) => {
    for (const entry of releases) if (entry.name === name) entry.state = 'discarded'
  })
  const folder = releasePath(root, name)
  // `rm` removes a link itself, and never what it leads to.
  const remove = (): Promise<void> => rm(folder, { recursive: true, force: true, maxRetries: 2 })
  try {
    await remove().catch(() => makeWritable(folder).then(remove))
  } catch (error) {
    return log.warn(`${folder} could not be removed, and is tried again: ${errorMessage(error)}`)
  }
  await updateRecord(root, (record) => {
    record.releases = record.releases.filter((entry) => entry.name !== name)
  })
  log.info(`Removed the release ${name}.`)
}

/** A build may leave read-only folders, as Go's module cache does. */
async function makeWritable(path: string): Promise<void> {
  // The failed `rm` may still be removing other entries.
  if (!(await lstat(path).catch(() => undefined))?.isDirectory()) return
  await chmod(path, 0o700).catch(() => undefined)
  for (const name of await readdir(path).catch(() => [])) await makeWritable(join(path, name))
}
