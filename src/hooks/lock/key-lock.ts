import type { Push } from '../../providers/provider.js'
import { sharedState } from '../../shared-state.js'

/** What a waiting run would work on. Of those with the same target, only the newest runs. */
export interface RunTarget {
  /** The hook that waits. One hook's run never replaces another's. */
  owner: object
  event: string
  repository: string
  pushes: readonly Push[]
}

interface Waiter {
  target: RunTarget | undefined
  settle(admitted: boolean): void
}

/** The waiters for each locked key, in order of arrival. */
const waiting = sharedState('key-locks', () => new Map<string, Set<Waiter>>())

/**
 * Waits until a key is free in this process, in order of arrival.
 * @returns The function that releases it, or `undefined` if a newer run has replaced this one.
 */
export async function lockKey(
  key: string,
  signal: AbortSignal,
  target?: RunTarget,
): Promise<(() => void) | undefined> {
  signal.throwIfAborted()
  const waiters = waiting.get(key)
  if (!waiters) waiting.set(key, new Set())
  else if (!(await enqueue(waiters, signal, target))) return undefined
  return () => {
    const [next] = waiting.get(key) ?? []
    if (next) next.settle(true)
    else waiting.delete(key)
  }
}

async function enqueue(
  waiters: Set<Waiter>,
  signal: AbortSignal,
  target?: RunTarget,
): Promise<boolean> {
  for (const waiter of target ? waiters : []) {
    if (!target || !waiter.target || !sameTarget(target, waiter.target)) continue
    if (cameBefore(target, waiter.target)) return false
    waiter.settle(false)
  }
  const admitted = await new Promise<boolean>((resolve) => {
    const abort = (): void => waiter.settle(false)
    const waiter: Waiter = {
      target,
      settle(isAdmitted) {
        waiters.delete(waiter)
        signal.removeEventListener('abort', abort)
        resolve(isAdmitted)
      },
    }
    waiters.add(waiter)
    signal.addEventListener('abort', abort)
  })
  if (!admitted) signal.throwIfAborted()
  return admitted
}

/** Targets differ if their refs do, or if one deletes a ref that the other updates. */
function sameTarget(one: RunTarget, other: RunTarget): boolean {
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

/**
 * Webhooks can arrive out of order. A push whose `after` is the waiting push's `before` is the
 * older.
 */
function cameBefore(arriving: RunTarget, queued: RunTarget): boolean {
  return arriving.pushes.some(({ before, after }, at) => {
    const other = queued.pushes[at]
    return after === other?.before && after !== other.after && before !== other.after
  })
}
