// What `deploy` and `release` share: which deliveries they act on, waiting for the lock, the token,
// commit statuses, catching up, and telling the queue what was deployed.
import type { Step, StepArguments } from '../../chain/hook.js'
import type { DeployOptions } from '../../chain/hook-options/deploy.js'
import { getRun, withRun } from '../../chain/run.js'
import type { ChosenRef } from '../../chain/run.js'
import { withTraits } from '../../chain/traits.js'
import { INTERRUPTED, NO_RETRY, errorCode, errorMessage } from '../../log/text.js'
import { invalidOption } from '../../option-error.js'
import { pushedCommit } from '../../providers/pushed-commit.js'
import { chooseRef, chosenRef } from '../chosen-ref.js'
import { CommandError } from '../command/execute.js'
import type { GitSettings } from '../git/options.js'
import { blameStep } from '../../log/last-lines.js'
import { decline, pushTrigger } from '../git/target.js'
import { loadToken } from '../git/load-token.js'
import { WorkTree, treeKey } from '../git/work-tree.js'
import type { RunTarget } from '../lock/key-lock.js'
import { LockScope } from '../lock/scope.js'
import { SwitchError } from '../release/error.js'
import { warnOfUnsetOptions } from '../unset-options.js'
import { compileCatchUp } from './catch-up.js'
import { compileCommit } from './commit-option.js'
import { NOT_CONCERNED } from './destination.js'
import type { DeployRun, DeployTrigger, Destination, DeployResult } from './destination.js'
import { compileChangeFilter } from './facts.js'
import { describeTarget } from './manual-deploy.js'

export const DEPLOYMENT_OPTIONS = ['commit', 'catchUp', 'status', 'paths', 'retryBuilds'] as const

type Options = Partial<Record<keyof DeployOptions, unknown>>

const REPLACED: DeployResult = { result: 'skipped', reason: 'a newer delivery runs in its place' }
const NO_COMMIT: DeployResult = { result: 'skipped', reason: '`commit` returned no commit' }

/** Returns the hook that runs `destination.deploy` for the deliveries that concern it, one at a time. */
export function compileDeployment(
  owner: 'deploy' | 'release',
  options: Options,
  settings: GitSettings,
  destination: Destination,
): Step {
  const chooseCommit = compileCommit(owner, options, settings)
  const catchUp = compileCatchUp(owner, options.catchUp, settings, destination)
  const { takeWarnings, logWarnings } = warnOfUnsetOptions(owner, options)
  const paths =
    options.paths === undefined ? undefined : compileChangeFilter(`${owner}.paths`, options.paths)
  const { retryBuilds = true } = options
  if (typeof retryBuilds !== 'boolean') {
    throw invalidOption(`${owner}.retryBuilds`, 'true or false', retryBuilds)
  }

  const prepare = async (
    args: StepArguments,
    scope: LockScope,
    trigger: DeployTrigger,
  ): Promise<DeployRun> => {
    // Load the tokens before any command, so that they can be masked. An error is thrown later.
    const token = loadToken(settings, scope.signal)
    const statuses = await destination.openReporter(args, await token?.catch(() => undefined))
    // prettier-ignore
    const run: DeployRun = {
      args, scope, trigger, token, paths, statuses,
      commit: namedCommit(args[0], settings, trigger),
      deploying(work) {
        // Record the commit before the build, so that a queue stores it even if the build fails.
        chooseRef(scope.context, run.commit)
        catchUp?.noteAttempt(run.commit.sha)
        return statuses.report(run.commit, work)
      },
      building: (build) => build().then(() => undefined, retryBuilds ? undefined : forbidRetry),
    }
    return run
  }

  const step: Step = async (payload, event, delivery, log, given) => {
    const context = withRun(given)
    const args: StepArguments = [payload, event, delivery, log, context]
    const { reportDeployed } = getRun(context)
    const end = ({ sha }: ChosenRef, { result, reason }: DeployResult): boolean => {
      reportDeployed({ sha, result, reason })
      if (result !== 'skipped') catchUp?.noteDeployed(sha)
      return result !== 'skipped'
    }
    logWarnings(log)
    catchUp?.noteRun(log, context)
    const trigger = chooseCommit ? await chooseCommit(args) : pushTrigger(settings, log, context)
    if (!trigger) return end(chosenRef(payload, context), chooseCommit ? NO_COMMIT : NOT_CONCERNED)

    return LockScope.open(log, context, async (scope) => {
      const isNewest = await scope.lockKey(treeKey(settings), runTarget(step, args, trigger))
      if (!isNewest) return end(namedCommit(payload, settings, trigger), REPLACED)
      const run = await prepare([payload, event, delivery, log, scope.context], scope, trigger)
      try {
        const ended = await destination.deploy(run)
        if (ended.result !== 'skipped') chooseRef(context, run.commit)
        return end(run.commit, ended)
      } catch (error) {
        const result = error instanceof SwitchError ? error.result : 'failed'
        const failure = { sha: run.commit.sha, result, reason: errorMessage(error) }
        if (errorCode(error) !== INTERRUPTED) reportDeployed(failure)
        throw error
      }
    })
  }
  const target = describeTarget(settings, destination, { hook: step, hasCommit: !!chooseCommit })
  return withTraits(step, [
    { takeWarnings, catchUp: catchUp?.trait, target, ...destination.traits },
  ])
}

/** Finds the run's work tree, or logs why the delivery does not concern it. */
export async function findTree(
  run: DeployRun,
  settings: GitSettings,
): Promise<WorkTree | undefined> {
  const tree = await WorkTree.find(settings, run.trigger, run.scope, await run.token).catch(
    blameStep('fetch'),
  )
  if (!tree) return undefined
  const { ref, id } = tree.target
  run.commit = { ref, sha: pushedCommit(run.args[0], ref, id) }
  return tree
}

export function declineRun(
  { scope }: DeployRun,
  settings: GitSettings,
  reason: string,
): DeployResult {
  decline(scope.log, settings, reason)
  return { result: 'skipped', reason }
}

function namedCommit(payload: object, { branch }: GitSettings, trigger: DeployTrigger): ChosenRef {
  if (trigger.kind === 'commit')
    return { ref: branch ? `refs/heads/${branch}` : '', sha: trigger.sha }
  const [{ ref = '', after = '' } = {}] = trigger.pushes
  return { ref, sha: pushedCommit(payload, ref, after) }
}

/**
 * Marks a non-zero exit as not retryable. A build that timed out or was killed is still retried.
 */
function forbidRetry(error: unknown): never {
  if (!(error instanceof CommandError) || !error.exitCode) throw error
  const { message, exitCode } = error
  throw Object.assign(new Error(message, { cause: error }), { code: NO_RETRY, exitCode })
}

function runTarget(owner: Step, args: StepArguments, trigger: DeployTrigger): RunTarget {
  const [, event, , , context] = args
  // Runs with different causes may be decided differently, so neither replaces the other.
  const kind = `${event} ${getRun(context).decidedAs}`
  const repository = context.repository.fullName
  if (trigger.kind === 'push') return { owner, event: kind, repository, pushes: trigger.pushes }
  return { owner, event: `${kind} ${trigger.sha}`, repository, pushes: [] }
}
