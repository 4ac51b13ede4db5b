// Who holds a claim. A worker that sees that the process has died need not wait out its lease.
import { randomUUID } from 'node:crypto'
import { readlinkSync } from 'node:fs'
import { hostname } from 'node:os'

let space: string | undefined

/** Where this process's id means something: containers that share a file number theirs apart. */
function processSpace(): string {
  try {
    const namespace = process.platform === 'linux' ? readlinkSync('/proc/self/ns/pid') : ''
    return `${hostname()}/${namespace}`
  } catch {
    return randomUUID()
  }
}

export function newOwner(): string {
  return `${randomUUID()} ${process.pid} ${(space ??= processSpace())}`
}

export function hasDied(owner: string): boolean {
  const [, pid, ...where] = owner.split(' ')
  if (where.join(' ') !== (space ??= processSpace())) return false
  try {
    // Signal 0 only asks whether the process exists.
    process.kill(Number(pid), 0)
    return false
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH'
  }
}
