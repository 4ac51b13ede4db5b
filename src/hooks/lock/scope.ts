import type { HookContext } from '../../chain/context.js'
import type { Log } from '../../log/log.js'
import { waitInLine } from './key-lock.js'
import type { Ticket } from './key-lock.js'
import { lockFolder } from './folder-lock.js'

/** One run of `serial`, `clone` or `deploy`, and all that it holds until it ends. */
export class Turn {
  /** Hooks that are called with this log are inside the turn. */
  readonly log: Log
  /** Aborted with the delivery, and when a lock is lost. */
  readonly signal: AbortSignal
  readonly #outer: Turn | undefined
  readonly #lost = new AbortController()
  readonly #held = new Map<string, () => void | Promise<void>>()

  // The log carries the turn down a chain. The context cannot, since runs side by side may share
  // one, and AsyncLocalStorage would slow every promise of the host.
  static readonly #byLog = new WeakMap<Log, Turn>()

  private constructor(log: Log, context: HookContext) {
    this.#outer = Turn.around(log)
    this.log = { ...log }
    this.signal = AbortSignal.any([signalOf(log, context), this.#lost.signal])
    Turn.#byLog.set(this.log, this)
  }

  /** The turn that a hook with this log is running in. */
  static around(log: Log): Turn | undefined {
    return Turn.#byLog.get(log)
  }

  static async take<Result>(
    log: Log,
    context: HookContext,
    work: (turn: Turn) => Promise<Result>,
  ): Promise<Result> {
    const turn = new Turn(log, context)
    try {
      return await work(turn)
    } finally {
      Turn.#byLog.delete(turn.log)
      for (const release of [...turn.#held.values()].reverse()) await release()
    }
  }

  /** Waits for a key in this process. Gives false if a newer run has taken this one's place. */
  async waitFor(key: string, ticket?: Ticket): Promise<boolean> {
    if (this.#holds(key)) return true
    const release = await waitInLine(key, this.signal, ticket)
    if (release) this.#held.set(key, release)
    else this.log.info('Declined: a newer delivery for the same target runs in place of this one.')
    return release !== undefined
  }

  /** Waits for a folder against every process. */
  async lock(folder: string): Promise<void> {
    const key = `lock ${folder}`
    if (this.#holds(key)) return
    this.#held.set(key, await lockFolder(folder, this.signal, this.log, () => this.#lost.abort()))
  }

  #holds(key: string): boolean {
    return this.#held.has(key) || (this.#outer !== undefined && this.#outer.#holds(key))
  }
}

/** The signal at which a hook must stop its work. */
export function signalOf(log: Log, context: HookContext): AbortSignal {
  return Turn.around(log)?.signal ?? context.signal
}
