// What built-in hooks know about the run that they are in. It travels on the context, so it
// survives `{ ...context }`, a wrapped `log`, and a second copy of this package.
import type { HookContext, Reply } from './context.js'

/** The key is enumerable, so spreading a context copies the record. */
export const RUN: unique symbol = Symbol.for('hookline.run')

/** The ref that `when` matched, or that was checked out. */
export interface ChosenRef {
  ref: string
  sha: string
}

/** The locks of one `serial`, `clone` or `deploy`, held until it ends. */
export interface HeldLocks {
  /** Those of the enclosing `serial`. */
  readonly outer: HeldLocks | undefined
  /** Each lock's release function, by key. */
  readonly releases: Map<string, () => void | Promise<void>>
  /** Aborted when one of them is lost. */
  readonly lost: AbortController
  ended: boolean
}

/** One run of the chain. Whatever may be secret is behind a function, so it is never printed. */
export interface Run {
  /** The context as the app made it. It supplies the fields that a copy lacks. */
  readonly original: () => HookContext
  /** The secrets that commands must not inherit or print. */
  readonly secrets: () => readonly Buffer[]
  /** The payload's JSON as it was sent, or `undefined` if the sender sent none. */
  readonly json: () => Buffer | undefined
  /** What the server's extension returned from `admit`. */
  readonly data: () => unknown
  /** Answers the sender now, if it is still waiting, and lets the chain go on. */
  readonly reply: (reply: Reply) => void
  /** Whether the run has been aborted. Unlike reading `context.signal`, this creates no signal. */
  readonly isAborted: () => boolean
  /** Whether someone asked the queue to run this delivery again. */
  readonly isReplay: boolean
  /** When the queue stored the delivery, in milliseconds since 1970. `undefined` with no queue. */
  readonly receivedAt: number | undefined
  /** Whether the app made this push up, to catch up with the remote. */
  readonly isCatchUp: boolean
  /** For the server's `onFailure` hooks: why the delivery failed, masked and cut short. */
  readonly failure?: string
  /** Set inside `serial`, `clone` and `deploy`. */
  readonly locks: HeldLocks | undefined
  /** Written by one hook for the next, and shared by all copies of the record. */
  readonly state: { chosenRef?: ChosenRef }
}

type ContextWithRun = HookContext & { [RUN]?: Run }

/** Returns a context's record. A context that a user's test made up gets an empty one. */
export function getRun(context: ContextWithRun): Run {
  if (context[RUN]) return context[RUN]
  const defaults = { pushes: [], repository: { fullName: '', urls: [] } }
  const run: Run = {
    original: () =>
      ({ ...defaults, signal: new AbortController().signal, ...(context as object) }) as never,
    secrets: () => [],
    json: () => undefined,
    data: () => undefined,
    reply: () => undefined,
    isAborted: () => false,
    isReplay: false,
    receivedAt: undefined,
    isCatchUp: false,
    locks: undefined,
    state: {},
  }
  Reflect.set(context, RUN, run)
  return run
}

/**
 * Returns a view of a context in which missing fields come from the record, and the record has
 * these changes. It is a proxy so that a property that a hook sets still reaches later hooks.
 */
export function withRun(context: HookContext, changes: Partial<Run> = {}): HookContext {
  const run = { ...getRun(context), ...changes }
  // A proxy may not misreport a read-only property.
  const target = Object.isFrozen(context) ? { ...context } : context
  return new Proxy(target, {
    get: (_target, key): unknown =>
      key === RUN ? run : Reflect.get(key in context ? context : run.original(), key),
  })
}

/** Keeps the next hook from starting after a timeout, a cancel or a close that one hook ignored. */
export function throwIfAborted(context: ContextWithRun | undefined): void {
  const run = context?.[RUN]
  if (run?.isAborted()) run.original().signal.throwIfAborted()
}
