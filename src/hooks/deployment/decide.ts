// Decides whether a run builds its commit. It is a pure function, with no I/O.
import type { FirstCause } from '../../chain/runner.js'

/** What a destination remembers of one commit. */
export interface CommitRecord {
  /** Whether it is the current commit, and its deploy succeeded. */
  readonly isLive: boolean
  /** Set if it was rolled back by hand. `release` is its newest build, if one is kept. */
  readonly rolledBack?: { readonly release: string | undefined } | undefined
  /** Whether it failed its restart or its health check. */
  readonly failedCheck?: boolean
  /** Whether an earlier run of this same delivery built it. */
  readonly builtByDelivery: boolean
  /**
   * Whether an earlier attempt of this delivery switched to it, and the result is already recorded.
   */
  readonly finishedByRecovery?: boolean
}

interface Facts extends CommitRecord {
  readonly sha: string
  readonly ref: string
  /** Why the run started. A retry has the cause of its first attempt. */
  readonly cause: FirstCause
  readonly force: boolean
  /** `deploy` runs its commands for every push. `release` builds a commit once. */
  readonly buildsEveryPush: boolean
  /** Whether the delivery names this commit. An older push does not, yet deploys the branch's tip. */
  readonly isNamed: boolean
  readonly isOnBranch: boolean
  /** A newer commit that was deployed before. */
  readonly overtakenBy: string | undefined
  /** Whether another delivery pushed it, and was cancelled. */
  readonly wasCancelled: boolean
  /** `false` only if `paths` is set, and git found no matching change since the deployed commit. */
  readonly touchesPaths: boolean
}

export interface Decision {
  /**
   * `skip` leaves the live commit as it is, and the chain goes on. `decline` stops the chain.
   * `repeat` builds nothing, and reports the recorded success or failure of the previous attempt.
   */
  readonly action: 'build' | 'skip' | 'decline' | 'repeat'
  readonly reason: string
}

type Rule = [applies: boolean, action: Decision['action'], reason: string]

export function cancelledReason(sha: string): string {
  return `the push of the commit ${sha} was cancelled. Replay it, or push a new commit`
}

/** The first rule that applies decides. */
export function decide(facts: Facts): Decision {
  const { sha, cause, isLive, isNamed, rolledBack, overtakenBy } = facts
  const commit = `the commit ${sha}`
  const isSent = cause !== 'catch-up' && cause !== 'manual'
  const wayBack = rolledBack?.release
    ? `, or make it live again with \`rollback('${rolledBack.release}')\``
    : ''
  // prettier-ignore
  const rules: Rule[] = [
    [!facts.isOnBranch, 'decline', `${commit} is not on ${facts.ref}`],
    [facts.force, 'build', 'the deploy was forced'],
    [facts.finishedByRecovery === true, 'repeat', 'it was deployed before a restart'],
    [isLive && cause === 'replay' && (isNamed || facts.builtByDelivery), 'build', 'its delivery was replayed'],
    [isLive && !(facts.buildsEveryPush && isSent), 'skip', `${commit} is live already`],
    [rolledBack !== undefined, 'decline', `${commit} was rolled back by hand. Push a new commit${wayBack}`],
    [overtakenBy !== undefined, 'decline', `${commit} is older than ${overtakenBy}, which was deployed`],
    [facts.wasCancelled, 'decline', cancelledReason(sha)],
    [facts.failedCheck === true && !(isNamed && isSent), 'decline', `${commit} failed its check. Push a fix, or redeliver the push of that commit`],
    [!facts.touchesPaths, 'decline', `no file that matches \`paths\` differs between the deployed commit and ${sha}`],
    [!isNamed, 'build', `it is the newest commit of ${facts.ref}`],
  ]
  const [, action = 'build', reason = 'it was asked for'] = rules.find(([applies]) => applies) ?? []
  return { action, reason }
}
