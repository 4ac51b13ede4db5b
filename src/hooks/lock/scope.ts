import type { HookContext } from '../../chain/context.js'
import { getRun, withRun } from '../../chain/run.js'
import type { HeldLocks } from '../../chain/run.js'
import type { Log } from '../../log/log.js'
import { lockFolder } from './folder-lock.js'
import { lockKey } from './key-lock.js'
import type { RunTarget } from './key-lock.js'

/** The locks that a context is inside, innermost first. */
function enclosingLocks(context: HookContext): HeldLocks[] {
  const all: HeldLocks[] = []
  for (let locks = getRun(context).locks; locks; locks = locks.outer) all.push(locks)
  return all.filter(({ ended }) => !ended)
}

/** A signal that aborts with the context's own, or when an enclosing lock is lost. */
export function abortSignal(context: HookContext): AbortSignal {
  const lost = enclosingLocks(context).map((locks) => locks.lost.signal)
  return lost.length > 0 ? AbortSignal.any([context.signal, ...lost]) : context.signal
}

/** Takes locks that are held until one run of `serial`, `clone`, `deploy` or `release` ends. */
export class LockScope {
  readonly log: Log
  /** Hooks that are called with this context, or a copy of it, are inside the scope. */
  readonly context: HookContext
  readonly signal: AbortSignal
  readonly #locks: HeldLocks

  private constructor(log: Log, context: HookContext, locks: HeldLocks) {
    this.log = log
    this.signal = abortSignal(context)
    this.context = withRun(context, {}, this.signal)
    this.#locks = locks
  }

  /** Runs `work` in a new scope, and then releases the locks that it took. */
  static async open<Result>(
    log: Log,
    context: HookContext,
    work: (scope: LockScope) => Promise<Result>,
  ): Promise<Result> {
    const locks: HeldLocks = {
      outer: getRun(context).locks,
      releases: new Map(),
      lost: new AbortController(),
      checks: [],
      ended: false,
    }
    try {
      // The scope gets a context of its own, since hooks that run side by side may share one.
      return await work(new LockScope(log, withRun(context, { locks }), locks))
    } finally {
      locks.ended = true
      for (const release of [...locks.releases.values()].reverse()) await release()
    }
  }

  /** Opens a scope for work that has no delivery, such as a catch-up's poll or a rollback. */
  static withoutDelivery<Result>(
    log: Log,
    signal: AbortSignal,
    secrets: readonly Buffer[],
    work: (scope: LockScope) => Promise<Result>,
  ): Promise<Result> {
    const bare = { provider: '', headers: {}, verified: false, attempt: 1, signal } as HookContext
    return LockScope.open(log, withRun(bare, { secrets: () => secrets }), work)
  }

  /** The scope that a hook with this context is running in, if any. */
  static current(log: Log, context: HookContext): LockScope | undefined {
    const [locks] = enclosingLocks(context)
    return locks && new LockScope(log, withRun(context), locks)
  }

  /** Locks a key within this process. Returns false if a newer run has replaced this one. */
  async lockKey(key: string, target?: RunTarget): Promise<boolean> {
    if (this.#holds(key)) return true
    const release = await lockKey(key, this.signal, target)
    if (release) this.#locks.releases.set(key, release)
    else this.log.info('Declined: a newer delivery for the same target runs in place of this one.')
    return release !== undefined
  }

  /** Locks a folder against every process. */
  async lockFolder(folder: string): Promise<void> {
    const key = `lock ${folder}`
    if (this.#holds(key)) return
    const { releases, lost, checks } = this.#locks
    const lock = await lockFolder(folder, this.signal, this.log, (error) => lost.abort(error))
    releases.set(key, lock.release)
    checks?.push(lock.check)
  }

  /**
   * Throws if a lock has been lost. The timer notices that too late in a process that was paused,
   * so call this before each write that would harm the lock's new holder.
   */
  async confirmLocks(): Promise<void> {
    for (const { checks = [], lost } of enclosingLocks(this.context)) {
      for (const check of checks) await check()
      lost.signal.throwIfAborted()
    }
  }

  #holds(key: string): boolean {
    return enclosingLocks(this.context).some(({ releases }) => releases.has(key))
  }
}
