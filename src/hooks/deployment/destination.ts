// The interface between the shared part of `deploy` and `release`, and each one's own.
import type { StepArguments } from '../../chain/hook.js'
import type { ChosenRef } from '../../chain/run.js'
import type { Traits } from '../../chain/traits.js'
import type { Trigger } from '../git/target.js'
import type { WorkTree } from '../git/work-tree.js'
import type { LockScope } from '../lock/scope.js'

export type DeployTrigger = Exclude<Trigger, { kind: 'ping' }>

/** One run, once no other run of this process is working on the destination. */
export interface DeployRun {
  /** The hook's arguments, with the context that carries the locks. */
  readonly args: StepArguments
  readonly scope: LockScope
  readonly trigger: DeployTrigger
  /** It has settled, and rejects if the `token` function failed. */
  readonly token: Promise<string> | undefined
  /** Call it when work on a commit really starts. */
  readonly begin: (commit: ChosenRef) => Promise<void>
  /** Reports the run's result on this commit, unless `begin` has named another. */
  readonly reportUnlessBegun: (commit: ChosenRef) => Promise<void>
  /** Reports the result of `work` on a commit that is not this run's own. */
  readonly reportOn: (commit: ChosenRef, work: () => Promise<unknown>) => Promise<unknown>
}

export interface DeployedState {
  /** The last commit that was deployed to the end. */
  deployed: string | undefined
  /** Whether a catch-up should deploy this commit. */
  isMissed: (sha: string) => boolean
}

/** Where commits are deployed to: a work tree, or a root of releases. */
export interface Destination {
  /** Gets the app's fixed secrets at set-up. */
  hideSecrets?: Traits['hideSecrets']
  /** Returns false to decline. */
  deploy(run: DeployRun): Promise<boolean>
  /** It takes no lock and writes nothing. */
  readState(tree: WorkTree): Promise<DeployedState>
}

/** The commit that the delivery names for the tree's ref. It may be `''`, zeros or a tag object. */
export function namedCommit({ trigger }: DeployRun, { target }: WorkTree): ChosenRef {
  return { ref: target.ref, sha: trigger.kind === 'commit' ? trigger.sha : target.id }
}

/**
 * For a run that fails before it knows its commit, as in the fetch: marks the pushed one as failed,
 * unless that is deployed. One from `commit` is left alone, since it may be a fork's.
 */
export async function reportEarlyFailure(
  run: DeployRun,
  tree: WorkTree,
  deployed: string | undefined,
): Promise<void> {
  const pushed = namedCommit(run, tree)
  const isBranchPush = run.trigger.kind === 'push' && tree.target.kind === 'branch'
  if (isBranchPush && pushed.sha !== deployed) await run.reportUnlessBegun(pushed)
}
