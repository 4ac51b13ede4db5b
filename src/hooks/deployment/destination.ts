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

/** One run, once no other run of this process is working on the destination. */
export interface DeployRun {
  /** The hook's arguments, with the context that carries the locks. */
  readonly args: StepArguments
  readonly scope: LockScope
  readonly trigger: DeployTrigger
  /** It has settled, and rejects if the `token` function failed. */
  readonly token: Promise<string> | undefined
  readonly paths: ChangeFilter | undefined
  readonly statuses: StatusReporter
  /** What the delivery names, until the fetch has shown which commit the run is about. */
  commit: ChosenRef
  /** Runs the work on `commit`, and posts its status. */
  readonly deploying: <Result>(work: () => Promise<Result>) => Promise<Result>
  /** Runs the user's build. With `retryBuilds: false`, its failure ends the delivery. */
  readonly building: (build: () => Promise<unknown>) => Promise<void>
}

/** How a run ended, if it did not throw. */
export interface Ended {
  readonly result: Extract<Deployed['result'], 'live' | 'unchanged' | 'skipped'>
  readonly reason: string
}

/** git's code has logged the details. */
export const NOT_CONCERNED: Ended = {
  result: 'skipped',
  reason: 'the delivery is not for the repository and the ref that the hook follows',
}
export const OVERTAKEN_TAG: Ended = { result: 'skipped', reason: 'another tag has come since' }

export interface DeployedState {
  /** The last commit that was deployed to the end. */
  deployed: string | undefined
  /** Whether a catch-up should deploy this commit. */
  isMissed: (sha: string) => boolean
}

/** Where commits are deployed to: a work tree, or a root of releases. */
export interface Destination {
  readonly traits?: Traits
  readonly openReporter: OpenReporter
  deploy(run: DeployRun): Promise<Ended>
  /** It takes no lock and writes nothing. */
  readState(tree: WorkTree): Promise<DeployedState>
  /** The commit that is in place and was deployed to the end. It takes no lock either. */
  readLive(tree: WorkTree): Promise<string | undefined>
}

/**
 * For a run that fails before it knows its commit, as in the fetch: marks the pushed one as failed,
 * unless that is deployed. One from `commit` is left alone, since it may be a fork's.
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
