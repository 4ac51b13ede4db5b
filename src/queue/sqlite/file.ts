// The database as a file. An existing one is never opened here: on POSIX, closing any descriptor of
// a file drops the locks that SQLite holds on it anywhere in the process.
import { chmodSync, existsSync, realpathSync, statSync, writeFileSync } from 'node:fs'
import type { Stats } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { errorMessage } from '../../log/text.js'
import { QueueError } from '../errors.js'

/** The canonical path of a file, whether or not it exists yet. */
export function realPath(file: string): string {
  const path = resolve(file)
  try {
    return realpathSync(path)
  } catch {
    return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path))
  }
}

/**
 * Whether the file is known not to exist. Other errors, such as EACCES, are reported on opening.
 */
export function isAbsent(path: string): boolean {
  try {
    return !statSync(path, { throwIfNoEntry: false })
  } catch {
    return false
  }
}

/** SQLite would make it readable by all. It gives the -wal and -shm files the same mode. */
export function createPrivately(path: string): void {
  try {
    writeFileSync(path, '', { flag: 'wx', mode: 0o600 })
  } catch (error) {
    if (existsSync(path)) return
    const advice = existsSync(dirname(path)) ? errorMessage(error) : 'its folder does not exist'
    throw new QueueError(`${path} cannot be made: ${advice}.`)
  }
}

export function cannotOpen(path: string, { uid, mode }: Stats): QueueError {
  const user = process.geteuid ? `, and this process runs as user ${process.geteuid()}` : ''
  return new QueueError(
    `${path} cannot be opened. It belongs to user ${uid} with mode ${(mode & 0o777).toString(8)}${user}.`,
  )
}

/** For a file that was copied or made by hand. Only call it once the file is known to be ours. */
export function makePrivate(path: string): void {
  const mode = statSync(path).mode & 0o700
  for (const file of [path, `${path}-wal`, `${path}-shm`]) {
    try {
      if ((statSync(file).mode & 0o777) !== mode) chmodSync(file, mode)
    } catch {
      // It is absent, another user's, or on a file system without modes.
    }
  }
}
