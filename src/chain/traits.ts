// What an app learns about its hooks at set-up, through lists, `on`, `serial` and names.

import type { Log } from '../log/log.js'
import type { MissedPush } from '../providers/catch-up-push.js'
import type { Step } from './hook.js'

/** The tip of a branch that was pushed without a delivery arriving. */
export interface MissedCommit {
  /** The deployed commit, or all zeros. */
  readonly before: string
  readonly after: string
  readonly message: string
  readonly author: { readonly name: string; readonly email: string }
}

/** How an app catches up for a `deploy` or a `release` that has `catchUp`. */
export interface CatchUp {
  /** The hook's `url`, with no credentials. */
  readonly url: string
  /** The repository's path in that URL, such as `octo-org/site`. */
  readonly fullName: string
  readonly branch: string
  /** The polling interval. If `undefined`, the remote is polled only when the app starts. */
  readonly everyMs: number | undefined
  /** The recent commits that this process has tried to deploy there. The hook and the app add to it. */
  readonly attempted: Set<string>
  /** Called by the app at set-up. Without that call, as behind a wrapper, the hook logs a warning. */
  markFound(): void
  /**
   * Asks the remote for the branch's commit. Resolves to `undefined` if that is deployed, or must
   * not be, and rejects if the remote cannot be reached. It changes nothing that is live.
   */
  findMissed(
    log: Log,
    signal: AbortSignal,
    secrets: readonly Buffer[],
  ): Promise<MissedCommit | undefined>
}

/** What the flags of `hookline deploy` name. With neither, it is the branch's newest commit. */
export interface Wanted {
  readonly tag?: string | undefined
  /** A commit's id, or the start of one. */
  readonly commit?: string | undefined
}

/** How `hookline deploy` works with a `deploy` or a `release`. */
export interface DeployTarget {
  /** The release root or the work tree. */
  readonly folder: string
  readonly follows: 'branch' | 'tag' | 'commit'
  readonly matchesTag: (name: string) => boolean
  readonly hook: Step
  /** Fetches, and describes what is wanted as a push. Rejects if the remote does not have it. */
  findPush(
    wanted: Wanted,
    log: Log,
    signal: AbortSignal,
    secrets: readonly Buffer[],
  ): Promise<{
    push: MissedPush
    /** Reads which commit is live there now, having passed its check. */
    readDeployed: () => Promise<string | undefined>
  }>
}

/** A name in an `all`. */
export interface HandlerName {
  /** With the names of the enclosing handlers, as in `notify/slack`. */
  readonly name: string
  /** The keys of the enclosing `on` hooks, each with its provider. */
  readonly routes: readonly { readonly event: string; readonly provider: string | undefined }[]
}

/** What one built-in hook tells the app about itself. */
export interface Traits {
  /** The keys of an `on`, and the provider that it is limited to. */
  readonly routes?: { readonly events: readonly string[]; readonly provider: string | undefined }
  readonly catchUp?: CatchUp
  readonly target?: DeployTarget
  /** Takes a signal that is aborted as soon as the app begins to close. */
  readonly watchClosing?: (closing: AbortSignal) => void
  /** Takes the app's fixed secrets, for commands that run outside a delivery, as in a rollback. */
  readonly hideSecrets?: (secrets: readonly Buffer[]) => void
  /** Returns the warnings about its options, once. If no app calls it, the hook logs them when it runs. */
  readonly takeWarnings?: () => readonly string[]
  /** Looks at the machine for `hookline check`, and returns warnings. It changes nothing. */
  readonly checkSetUp?: () => Promise<readonly string[]>
  /**
   * Finishes a run whose `restart` ended the process. An app that runs hooks calls it when it starts.
   */
  readonly finishInterrupted?: (
    log: Log,
    signal: AbortSignal,
    secrets: readonly Buffer[],
  ) => Promise<void>
  /** Whether a release root has a switch that is under way, or was interrupted. */
  readonly isSwitching?: () => Promise<boolean>
  /** The names of an `all`'s handlers, each with the `on` keys that it lies under. */
  readonly handlers?: readonly HandlerName[]
}

/** A registered symbol, so that an app also recognizes hooks from a second copy of this package. */
const TRAITS = Symbol.for('hookline.traits')

/** `known` has the traits of the hooks that need no loading, for checks that throw at set-up. */
export type PendingTraits = Promise<readonly Traits[]> & { readonly known?: readonly Traits[] }

type TraitsSource = readonly Traits[] | PendingTraits

export function knownTraits(source: TraitsSource): readonly Traits[] {
  return 'then' in source ? (source.known ?? []) : source
}

/**
 * Joins lists of traits, and passes the whole through `change`. The result rejects if a named hook
 * fails to load, and may go unawaited.
 */
export function joinTraits(
  sources: readonly TraitsSource[],
  change = (traits: Traits[]): Traits[] => traits,
): PendingTraits {
  const known = change(sources.flatMap(knownTraits))
  const joined = Promise.all(sources.map(async (list) => list)).then((all) => change(all.flat()))
  joined.catch(() => undefined)
  return Object.assign(joined, { known })
}

/** Marks a hook with its own traits, and those of the hooks inside it. */
export function withTraits<Hook extends object>(hook: Hook, ...sources: TraitsSource[]): Hook {
  return Object.defineProperty(hook, TRAITS, { value: joinTraits(sources) })
}

export function getTraits(hook: object): TraitsSource {
  return (hook as { [TRAITS]?: TraitsSource })[TRAITS] ?? []
}
