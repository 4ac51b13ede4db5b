// The interface between the shared part of `deploy` and `release`, and each one's own.
import type { StepArguments } from '../../chain/hook.js'
import type { ChosenRef } from '../../chain/run.js'
import type { Deployed } from '../../chain/runner.js'
import type { Traits } from '../../chain/traits.js'
import type { Trigger } from '../git/target.js'
import type { WorkTree } from '../git/work-tree.js'
import type { LockScope } from '../lock/scope.js'
import type { OpenReporter, StatusReporter } from '../status/status.js'

export type DeployTrigger = Exclude<Trigger, { kind: 'ping' }>

/** The `paths` option: whether a change of this file calls for a deploy. */
export type ChangeFilter = (path: string, isSubmodule: boolean) => boolean

/** One run. It holds the destination's in-process lock. */
export interface DeployRun {
  /** The hook's arguments, with the context that carries the locks. */
  readonly args: StepArguments
  readonly scope: LockScope
  readonly trigger: DeployTrigger
  /** Already settled. It is rejected if the `token` function failed. */
  readonly token: Promise<string> | undefined
  readonly paths: ChangeFilter | undefined
  readonly statuses: StatusReporter
  /** At first the commit that the delivery names. After the fetch, the commit to deploy. */
  commit: ChosenRef
  /** Runs the work on `commit`, and posts its status. */
  readonly deploying: <Result>(work: () => Promise<Result>) => Promise<Result>
  /** Runs the user's build. With `retryBuilds: false`, a non-zero exit is not retried. */
  readonly building: (build: () => Promise<unknown>) => Promise<void>
}

/** How a run ended, if it did not throw. */
export interface DeployResult {
  readonly result: Extract<Deployed['result'], 'live' | 'unchanged' | 'skipped'>
  readonly reason: string
}

/** For another ref or repository. `pushTrigger` or `WorkTree.find` has logged which. */
export const NOT_CONCERNED: DeployResult = {
  result: 'skipped',
  reason: 'the delivery is not for the repository and the ref that the hook follows',
}
export const OVERTAKEN_TAG: DeployResult = {
  result: 'skipped',
  reason: 'another tag has come since',
}

interface DeployedState {
  /** The last commit whose deploy succeeded. */
  deployed: string | undefined
  /** Whether a catch-up should deploy this commit. */
  isMissed: (sha: string) => boolean
}

/** Where commits are deployed to: a work tree, or a root of releases. */
export interface Destination {
  readonly traits?: Traits
  readonly openReporter: OpenReporter
  deploy(run: DeployRun): Promise<DeployResult>
  /** It takes no lock and writes nothing. */
  readState(tree: WorkTree): Promise<DeployedState>
  /**
   * The live commit, or `undefined` if there is none or its deploy did not finish. Takes no lock.
   */
  readLive(tree: WorkTree): Promise<string | undefined>
}

/**
 * For a run that fails before it has chosen its commit, as in the fetch. Posts a failure status on
 * the pushed commit, unless that is already deployed, and rethrows. A commit from the `commit`
 * option gets no status, since it may be a fork's.
 */
export async function reportEarlyFailure(
  run: DeployRun,
  deployed: string | undefined,
  error: unknown,
): Promise<never> {
  const { trigger, commit, statuses } = run
  const fail = (): never => {
    throw error
  }
  const isBranchPush = trigger.kind === 'push' && commit.ref.startsWith('refs/heads/')
  return isBranchPush && commit.sha !== deployed ? statuses.report(commit, fail) : fail()
}
