import { randomUUID } from 'node:crypto'
import { mkdir, readdir, rename, rm, rmdir, stat, utimes, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Log } from '../../log/log.js'

const TOUCH_MS = 1000
const STALE_MS = 15_000
const POLL_MS = 100

const errorCode = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? ''
const ignore = (): undefined => undefined

/**
 * Waits for a folder's lock against every process, and returns the function that releases it.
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
  onLost: () => void,
): Promise<() => Promise<void>> {
  const lock = join(folder, 'hookline-lock')
  const holder = `${process.pid}-${randomUUID()}`
  for (let waited = false; !(await claim(lock, holder)); waited = true) {
    if (!waited) log.info(`Waiting for another process to release ${lock}`)
    await breakIfStale(lock, log)
    await sleep(POLL_MS, undefined, { signal })
  }

  const file = join(lock, holder)
  let held = true
  const timer = setInterval(() => {
    const now = new Date()
    utimes(file, now, now).catch((error: unknown) => {
      if (!held || errorCode(error) !== 'ENOENT') return
      held = false
      log.error(`The lock ${lock} was removed or taken over, so this run is aborted.`)
      onLost()
    })
  }, TOUCH_MS).unref()

  return async () => {
    held = false
    clearInterval(timer)
    // If either fails, the lock is someone else's by now, or goes stale.
    await rm(file).catch(ignore)
    await rmdir(lock).catch(ignore)
  }
}

/** A rename is atomic, and fails when the folder in its way is not empty. */
async function claim(lock: string, holder: string): Promise<boolean> {
  const draft = `${lock}.${holder}`
  await mkdir(draft, { recursive: true })
  try {
    await writeFile(join(draft, holder), '')
    await rename(draft, lock)
    return true
  } catch (error) {
    await rm(draft, { recursive: true, force: true })
    const taken = process.platform === 'win32' ? ['EPERM'] : ['ENOTEMPTY', 'EEXIST']
    if (taken.includes(errorCode(error))) return false
    throw error
  }
}

async function breakIfStale(lock: string, log: Log): Promise<void> {
  try {
    for (const holder of await readdir(lock)) {
      const { mtimeMs } = await stat(join(lock, holder))
      // A time far ahead means that the clock was set back since.
      if (Math.abs(Date.now() - mtimeMs) < STALE_MS) return
      await rm(join(lock, holder))
      log.warn(`Took over ${lock}, which a process left behind when it died.`)
    }
    await rmdir(lock).catch(ignore)
  } catch (error) {
    if (errorCode(error) !== 'ENOENT') throw error
  }
}
