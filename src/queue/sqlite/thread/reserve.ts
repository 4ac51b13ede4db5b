// A commit goes to the write-ahead log, and a later checkpoint copies it into the database file. If
// the disk has no room for that copy, the log can never be reused, and so not even a DELETE can be
// committed. A reserve file holds that room from the commit until it is needed.
import {
  appendFileSync,
  closeSync,
  constants,
  openSync,
  readFileSync,
  rmSync,
  statSync,
} from 'node:fs'

const STEP = 256 * 1024
const APPEND = constants.O_WRONLY | constants.O_CREAT | constants.O_APPEND | constants.O_NOFOLLOW

export const reservePath = (path: string): string => `${path}-reserve`

export const fileSize = (path: string): number =>
  statSync(path, { throwIfNoEntry: false })?.size ?? 0

/** Throws unless the database file can grow to this size. Call it under the write lock. */
export function reserveRoom(path: string, size: number): void {
  const growth = size - fileSize(path)
  if (growth <= 0) return
  if (size > fileSizeLimit() || !fill(reservePath(path), growth)) {
    throw Object.assign(new Error('database or disk is full'), { code: 'SQLITE_FULL' })
  }
}

export function releaseReserve(path: string): void {
  try {
    rmSync(reservePath(path), { force: true })
  } catch {
    // The folder is read-only, so the file does no harm.
  }
}

/** Grows a file with zeros. Returns false if the disk is too full for that. */
function fill(file: string, size: number): boolean {
  let missing = size - fileSize(file)
  if (missing <= 0) return true
  let descriptor: number | undefined
  try {
    descriptor = openSync(file, APPEND, 0o600)
    for (const zeros = Buffer.alloc(STEP); missing > 0; missing -= STEP) {
      appendFileSync(descriptor, zeros)
    }
    return true
  } catch (error) {
    // A folder that allows no reserve file is no reason to refuse deliveries.
    const isFull = /^(ENOSPC|EDQUOT|EFBIG)$/.test((error as NodeJS.ErrnoException).code ?? '')
    return !isFull || fileSize(file) >= size
  } finally {
    if (descriptor !== undefined) closeSync(descriptor)
  }
}

/** `ulimit -f`, or systemd's LimitFSIZE. Node can read it only on Linux. */
function fileSizeLimit(): number {
  try {
    const limits = readFileSync('/proc/self/limits', 'latin1')
    return Number(/^Max file size +(\d+)/m.exec(limits)?.[1] ?? Infinity)
  } catch {
    return Infinity
  }
}
