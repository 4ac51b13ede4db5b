import type { Push } from '../../providers/provider.js'

/** Marks waiting runs that would do the same work, so that only the newest need run. */
export interface Ticket {
  /** The hook that waits. One hook's run never stands in for another's. */
  owner: object
  event: string
  repository: string
  pushes: readonly Push[]
}

interface Waiter {
  ticket: Ticket | undefined
  leave(admitted: boolean): void
}

const KEY_LOCKS = Symbol.for('hookline.key-locks')
const shared = globalThis as { [KEY_LOCKS]?: Map<string, Set<Waiter>> }

/** The waiters for each locked key. It is global, so that all copies of this package share it. */
const lines = (shared[KEY_LOCKS] ??= new Map<string, Set<Waiter>>())

/**
 * Waits until a key is free in this process, in order of arrival.
 * @returns The function that frees it, or nothing if a newer run has taken this one's place.
 */
export async function lockKey(
  key: string,
  signal: AbortSignal,
  ticket?: Ticket,
): Promise<(() => void) | undefined> {
  signal.throwIfAborted()
  const line = lines.get(key)
  if (!line) lines.set(key, new Set())
  else if (!(await join(line, signal, ticket))) return undefined
  return () => {
    const [next] = lines.get(key) ?? []
    if (next) next.leave(true)
    else lines.delete(key)
  }
}

async function join(line: Set<Waiter>, signal: AbortSignal, ticket?: Ticket): Promise<boolean> {
  for (const waiter of ticket ? line : []) {
    if (!ticket || !waiter.ticket || !sameTarget(ticket, waiter.ticket)) continue
    if (cameBefore(ticket, waiter.ticket)) return false
    waiter.leave(false)
  }
  const admitted = await new Promise<boolean>((resolve) => {
    const abort = (): void => waiter.leave(false)
    const waiter: Waiter = {
      ticket,
      leave(isAdmitted) {
        line.delete(waiter)
        signal.removeEventListener('abort', abort)
        resolve(isAdmitted)
      },
    }
    line.add(waiter)
    signal.addEventListener('abort', abort)
  })
  if (!admitted) signal.throwIfAborted()
  return admitted
}

/** Another ref is other work, and so is the deletion of the same one. */
function sameTarget(one: Ticket, other: Ticket): boolean {
  return (
    one.owner === other.owner &&
    one.event === other.event &&
    one.repository === other.repository &&
    one.pushes.length === other.pushes.length &&
    one.pushes.every(
      ({ ref, deleted }, at) =>
        ref === other.pushes[at]?.ref && deleted === other.pushes[at].deleted,
    )
  )
}

/** Forges promise no order. A push that ends where the waiting one starts has arrived late. */
function cameBefore(arriving: Ticket, waiting: Ticket): boolean {
  return arriving.pushes.some(({ before, after }, at) => {
    const other = waiting.pushes[at]
    return after === other?.before && after !== other.after && before !== other.after
  })
}
