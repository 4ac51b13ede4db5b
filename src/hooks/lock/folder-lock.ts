import { randomUUID } from 'node:crypto'
import { existsSync } from 'node:fs'
import { mkdir, readdir, rename, rm, rmdir, stat, utimes, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Log } from '../../log/log.js'
import { errorCode } from '../../log/text.js'

const TOUCH_MS = 1000
const STALE_MS = 15_000
const POLL_MS = 100

const ignore = (): undefined => undefined

interface FolderLock {
  /** Renews the lock now, or calls `onLost`. It needs no file descriptor, and never rejects. */
  readonly check: () => Promise<void>
  readonly release: () => Promise<void>
}

/**
 * Waits for a folder's lock against every process.
 *
 * The lock is a folder with one file in it, which its holder names and keeps touching. A stale lock
 * is broken by removing that very file, so that of two processes that both find it stale, the slower
 * cannot remove the lock that the faster has taken since. proper-lockfile has that race, and its
 * signal handlers cut short a host's own `process.once('SIGTERM')`.
 */
export async function lockFolder(
  folder: string,
  signal: AbortSignal,
  log: Log,
  onLost: (error: Error) => void,
): Promise<FolderLock> {
  const lock = join(folder, 'hookline-lock')
  const holder = `${process.pid}-${randomUUID()}`
  for (let waited = false; !(await claim(lock, holder)); waited = true) {
    if (!waited) log.info(`Waiting for another process to release ${lock}`)
    await breakIfStale(lock, log)
    await sleep(POLL_MS, undefined, { signal })
  }

  const file = join(lock, holder)
  let held = true
  const check = (): Promise<void> =>
    utimes(file, new Date(), new Date()).catch((error: unknown) => {
      if (!held || errorCode(error) !== 'ENOENT') return
      held = false
      const lost = new Error(`The lock ${lock} was removed or taken over, so this run is aborted.`)
      log.error(lost.message)
      onLost(lost)
    })
  const timer = setInterval(() => void check(), TOUCH_MS).unref()

  const release = async (): Promise<void> => {
    held = false
    clearInterval(timer)
    // Ignore errors: another process has taken the lock over, or it goes stale.
    await rm(file).catch(ignore)
    await rmdir(lock).catch(ignore)
  }
  return { check, release }
}

/** A rename is atomic, and fails when the folder in its way is not empty. */
async function claim(lock: string, holder: string): Promise<boolean> {
  const draft = `${lock}.${holder}`
  try {
    await mkdir(draft, { recursive: true })
    await writeFile(join(draft, holder), '')
    await rename(draft, lock)
    return true
  } catch (error) {
    await rm(draft, { recursive: true, force: true })
    const taken = process.platform === 'win32' ? ['EPERM'] : ['ENOTEMPTY', 'EEXIST']
    if (taken.includes(String(errorCode(error)))) return false
    // The holder's build may have filled the disk. Keep waiting, since its clean-up frees space.
    if (errorCode(error) === 'ENOSPC' && existsSync(lock)) return false
    throw error
  }
}

async function breakIfStale(lock: string, log: Log): Promise<void> {
  try {
    for (const holder of await readdir(lock)) {
      const { mtimeMs } = await stat(join(lock, holder))
      // A time far in the future is stale too: the clock was set back.
      if (Math.abs(Date.now() - mtimeMs) < STALE_MS) return
      await rm(join(lock, holder))
      log.warn(`Took over ${lock}, which a process left behind when it died.`)
    }
    await rmdir(lock).catch(ignore)
  } catch (error) {
    if (errorCode(error) !== 'ENOENT') throw error
  }
}
