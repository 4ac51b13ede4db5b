// A root: its record, `current`, and the folders in `releases/`.
import { existsSync } from 'node:fs'
import { mkdir, readlink, rename, rm, symlink } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { realPath } from '../git/locate-tree.js'
import type { LockScope } from '../lock/scope.js'
import { ReleaseError } from './error.js'
import { readRecord, writeRecord } from './record.js'
import type { Entry, ReleaseRecord } from './record.js'

function releasePath(root: string, name: string): string {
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

/** The live commit, if it has passed its check. */
export function liveCommit({ live }: Snapshot): string | undefined {
  return live?.state === 'good' ? live.sha : undefined
}

/** What `current` links to, unless that is a release that never passed its check. */
export function fallbackLink({ link, live }: Snapshot): string | undefined {
  return live && live.state !== 'good' ? undefined : link
}

/** Changes a root. Each change first confirms that this run still holds the root's lock. */
export class LockedRoot {
  /** With its links resolved. */
  readonly path: string
  readonly confirm: () => Promise<void>

  constructor(path: string, scope: LockScope) {
    this.path = realPath(path)
    this.confirm = () => scope.confirmLocks()
  }

  read(): Promise<Snapshot> {
    return readRoot(this.path)
  }

  folderOf(name: string): string {
    return releasePath(this.path, name)
  }

  async update(change: (record: ReleaseRecord) => unknown): Promise<void> {
    const record = await readRecord(this.path)
    change(record)
    await writeRecord(this.path, record, this.confirm)
  }

  /**
   * Switches the symlink by an atomic rename, so `current` is never missing. It works under EMFILE
   * too.
   */
  async setCurrent(link: string): Promise<void> {
    const draft = join(this.path, 'current.new')
    await this.confirm()
    await rm(draft, { force: true })
    await symlink(link, draft)
    await this.confirm()
    await rename(draft, join(this.path, 'current'))
  }

  /**
   * Records a release before creating its folder, so that a killed run leaves no untracked folder.
   */
  async createRelease(about: Pick<Entry, 'ref' | 'sha' | 'title' | 'origin'>): Promise<Entry> {
    const createdAt = Date.now()
    const time = new Date(createdAt).toISOString().replace(/\D/g, '')
    const name = `${time.slice(0, 8)}-${time.slice(8, 14)}-${time.slice(14)}-${about.sha.slice(0, 7)}`
    const entry: Entry = { name, ...about, createdAt, state: 'new' }
    await this.update(({ releases }) => releases.push(entry))
    await mkdir(this.folderOf(name), { recursive: true })
    return entry
  }
}
