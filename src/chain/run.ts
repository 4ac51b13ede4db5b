// What built-in hooks know about the run that they are in. It travels on the context, so it
// survives `{ ...context }`, a wrapped `log`, and a second copy of this package.
import { SHARED_VERSION } from '../shared-state.js'
import type { HookContext } from './context.js'
import type { Cause, Deployed, FirstCause, ManualRun, Reply, RunQueue } from './runner.js'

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
  /** Each checks one lock file, and aborts `lost` if it is gone. `undefined` in a 0.2.0 record. */
  readonly checks?: (() => Promise<void>)[]
  ended: boolean
}

/** Why the run happens. */
interface RunOrigin {
  readonly cause: Cause
  /** The same, except that a retry has the cause that it retries. Hooks decide by this. */
  readonly decidedAs: FirstCause
  /** Set when the cause is `manual`. */
  readonly manual: ManualRun | undefined
  /** When the queue stored the delivery, in milliseconds since 1970. `undefined` with no queue. */
  readonly receivedAt: number | undefined
  /** For the server's `onFailure` hooks: why the delivery failed, masked and cut short. */
  readonly failure?: string | undefined
}

/** What the run was given. It may be secret, so it is behind functions and is never printed. */
interface RunInput {
  /** The context as the app made it. It supplies the fields that a copy lacks. */
  readonly original: () => HookContext
  /** The secrets that commands must not inherit or print. */
  readonly secrets: () => readonly Buffer[]
  /** The payload's JSON as it was sent, or `undefined` if the sender sent none. */
  readonly json: () => Buffer | undefined
  /** What the server's extension returned from `admit`. */
  readonly data: () => unknown
}

/** How hooks reach whatever started the run. */
interface RunControl {
  /** Answers the sender while the chain goes on. Returns `false` if no sender is waiting. */
  readonly reply: (reply: Reply) => boolean
  /** Whether the run has been aborted. Unlike reading `context.signal`, this creates no signal. */
  readonly isAborted: () => boolean
  readonly reportDeployed: (deployed: Deployed) => void
  readonly queue: RunQueue | undefined
  /** Whether the log takes fields. */
  readonly structuredLog: boolean
}

/** What hooks leave for the hooks inside them and after them. */
interface RunScope {
  /** Set inside `serial`, `clone` and `deploy`. */
  readonly locks: HeldLocks | undefined
  /** Written by one hook for the next. Copies of the record share it, except in `all`. */
  readonly state: { chosenRef?: ChosenRef }
}

/** What hooks from 0.2.0 read in place of the cause. */
interface RunForOlderHooks {
  /** Whether the delivery was replayed or redelivered. */
  readonly isReplay: boolean
  /** Whether the app made this push up. It stays true when such a push is replayed. */
  readonly isCatchUp: boolean
}

/** One run of the chain. The record is flat, since 0.2.0 reads and replaces its top-level members. */
export interface Run extends RunOrigin, RunInput, RunControl, RunScope, RunForOlderHooks {
  /** `SHARED_VERSION` of the app that made the record. */
  readonly version: number
}

/** A record from 0.2.0, which has no version and none of the members added since. */
type OlderRun = Omit<
  Run,
  | 'version'
  | 'cause'
  | 'decidedAs'
  | 'manual'
  | 'queue'
  | 'reportDeployed'
  | 'reply'
  | 'structuredLog'
> & { readonly reply: (reply: Reply) => void }

type ContextWithRun = HookContext & { [RUN]?: Run | OlderRun }

/** Returns a context's record. A context that a user's test made up gets an empty one. */
export function getRun(context: ContextWithRun): Run {
  let run = context[RUN]
  if (!run) Reflect.set(context, RUN, (run = emptyRun(context)))
  return 'version' in run ? run : upgrade(run, context.attempt)
}

function emptyRun(context: HookContext): Run {
  const defaults = { pushes: [], repository: { fullName: '', urls: [] } }
  return {
    version: SHARED_VERSION,
    cause: 'delivery',
    decidedAs: 'delivery',
    manual: undefined,
    receivedAt: undefined,
    original: () =>
      ({ ...defaults, signal: new AbortController().signal, ...(context as object) }) as never,
    secrets: () => [],
    json: () => undefined,
    data: () => undefined,
    reply: () => false,
    isAborted: () => false,
    reportDeployed: () => undefined,
    queue: undefined,
    structuredLog: false,
    locks: undefined,
    state: {},
    isReplay: false,
    isCatchUp: false,
  }
}

/** The 0.2.0 runs that have been answered, by their `state`. Their `reply` returns nothing. */
const answered = new WeakSet<object>()

function upgrade(run: OlderRun, attempt: number): Run {
  const decidedAs = guessCause(run)
  return {
    ...run,
    version: SHARED_VERSION,
    cause: attempt > 1 ? 'retry' : decidedAs,
    decidedAs,
    manual: undefined,
    reply(reply) {
      if (run.receivedAt !== undefined || run.isCatchUp || answered.has(run.state)) return false
      answered.add(run.state)
      run.reply(reply)
      return true
    },
    reportDeployed: () => undefined,
    queue: undefined,
    structuredLog: false,
  }
}

/** Derives the cause from the flags of 0.2.0, for a run that has no `cause`. */
export function guessCause({ isReplay, isCatchUp }: RunForOlderHooks): FirstCause {
  if (isReplay) return 'replay'
  return isCatchUp ? 'catch-up' : 'delivery'
}

/**
 * Returns a view of a context in which missing fields come from the record, and the record has
 * these changes. It is a proxy so that a property that a hook sets still reaches later hooks.
 */
export function withRun(
  context: HookContext,
  changes: Partial<Run> = {},
  signal?: AbortSignal,
): HookContext {
  const run = { ...getRun(context), ...changes }
  // A proxy may not misreport a read-only property.
  const target = Object.isFrozen(context) ? { ...context } : context
  return new Proxy(target, {
    get(_target, key): unknown {
      if (key === RUN) return run
      if (key === 'signal' && signal) return signal
      return Reflect.get(key in context ? context : run.original(), key)
    },
  })
}

/** Keeps the next hook from starting after a timeout, a cancel or a close that one hook ignored. */
export function throwIfAborted(context: ContextWithRun | undefined): void {
  const run = context?.[RUN]
  if (run?.isAborted()) run.original().signal.throwIfAborted()
  for (let locks = run?.locks; locks; locks = locks.outer) {
    if (!locks.ended) locks.lost.signal.throwIfAborted()
  }
}
