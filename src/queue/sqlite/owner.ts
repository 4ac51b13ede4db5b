// Who holds a claim. A worker that sees that the process has died need not wait out its lease.
import { randomUUID } from 'node:crypto'
import { readlinkSync } from 'node:fs'
import { hostname } from 'node:os'

let ownNamespace: string | undefined

/** Containers that share a file each number their own processes. */
function pidNamespace(): string {
  try {
    const namespace = process.platform === 'linux' ? readlinkSync('/proc/self/ns/pid') : ''
    return `${hostname()}/${namespace}`
  } catch {
    return randomUUID()
  }
}

export function newOwner(): string {
  return `${randomUUID()} ${process.pid} ${(ownNamespace ??= pidNamespace())}`
}

export function hasDied(owner: string): boolean {
  const [, pid, ...where] = owner.split(' ')
  if (where.join(' ') !== (ownNamespace ??= pidNamespace())) return false
  try {
    // Signal 0 only asks whether the process exists.
    process.kill(Number(pid), 0)
    return false
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH'
  }
}
