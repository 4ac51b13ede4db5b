import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { readBytes } from './config/text.js'
import { Failure, describeCause } from './report.js'

const PID = /^[1-9]\d{0,9}$/

const errorCode = (error: unknown): unknown => (error as NodeJS.ErrnoException).code

function readPid(path: string): string | undefined {
  try {
    return readBytes(path).toString().trim()
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return undefined
    throw error
  }
}

/** After a reboot, or in a new container, the pid may belong to any other program. */
function mayBeServer(pid: number): boolean {
  if (pid === process.pid || pid === process.ppid) return false
  try {
    process.kill(pid, 0)
  } catch (error) {
    if (errorCode(error) !== 'EPERM') return false
  }
  try {
    return readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0').includes('serve')
  } catch {
    return true
  }
}

/** The id of the running server that holds a pid file. */
export function findServer(path: string): number | undefined {
  const held = readPid(path) ?? ''
  return PID.test(held) && mayBeServer(Number(held)) ? Number(held) : undefined
}

/** Writes the pid file, in place of a stale one, and removes it when the process ends. */
export function claimPidFile(path: string): void {
  try {
    const held = readPid(path)
    if (held && !PID.test(held)) {
      throw new Failure('it holds something other than a process id. Name another file')
    }
    if (held && mayBeServer(Number(held))) {
      throw new Failure(`process ${held} has it and is running. Stop that, or name another file`)
    }
    // Remove it first, so that the write cannot follow a symlink.
    if (held !== undefined) rmSync(path)
    writeFileSync(path, `${process.pid}\n`, { flag: 'wx' })
  } catch (error) {
    throw new Failure(`The pid file ${path} cannot be written: ${describeCause(error)}.`)
  }
  process.once('exit', () => {
    try {
      if (readPid(path) === String(process.pid)) rmSync(path)
    } catch {
      // The next start sees that it is stale.
    }
  })
}
