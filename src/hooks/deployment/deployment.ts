// What `deploy` and `release` share: which deliveries they act on, waiting for the lock, the token,
// commit statuses and catching up.
import type { Step, StepArguments } from '../../chain/hook.js'
import type { DeployOptions } from '../../chain/hook-options/deploy.js'
import { getRun, withRun } from '../../chain/run.js'
import { withTraits } from '../../chain/traits.js'
import { chooseRef, chosenRef } from '../chosen-ref.js'
import type { Settings } from '../git/options.js'
import { pushTrigger } from '../git/target.js'
import { loadToken } from '../git/token.js'
import { treeKey } from '../git/work-tree.js'
import type { RunTarget } from '../lock/key-lock.js'
import { LockScope } from '../lock/scope.js'
import { compileStatus } from '../status/status.js'
import { warnOfUnsetOptions } from '../unset-options.js'
import { compileCatchUp } from './catch-up.js'
import { compileCommit } from './commit.js'
import type { DeployTrigger, DeployRun, Destination } from './destination.js'

export const DEPLOYMENT_OPTIONS = ['commit', 'catchUp', 'status'] as const

type Options = Partial<Record<keyof DeployOptions, unknown>>

/** Returns the hook that runs `destination.deploy` for the deliveries that concern it, one at a time. */
export function compileDeployment(
  owner: 'deploy' | 'release',
  options: Options,
  settings: Settings,
  destination: Destination,
): Step {
  const chooseCommit = compileCommit(owner, options, settings)
  const catchUp = compileCatchUp(owner, options.catchUp, settings, destination)
  const { status, token } = options
  const withStatus = compileStatus(owner, { status, token, url: settings.url })
  const { takeWarnings, logWarnings } = warnOfUnsetOptions(owner, options)

  const start = (args: StepArguments, trigger: DeployTrigger | undefined): unknown => {
    if (!trigger) return false
    const [payload, event, delivery, log, context] = args
    return LockScope.open(log, context, async (scope) => {
      if (!(await scope.lockKey(treeKey(settings), runTarget(step, args, trigger)))) return false
      const inScope: StepArguments = [payload, event, delivery, log, scope.context]
      return withStatus(inScope, async (reportPending) => {
        // Now, since only a known token can be hidden from commands. An error is thrown later.
        const loading = loadToken(settings, scope.signal)
        const token = await loading?.catch(() => undefined)
        let hasBegun = false
        const reportUnlessBegun: DeployRun['reportUnlessBegun'] = async (commit) => {
          if (!hasBegun) await reportPending(commit, token)
        }
        const begin: DeployRun['begin'] = (commit) => {
          hasBegun = true
          // Now, since a queue stores it as the commit really built, even if the build fails.
          chooseRef(context, commit)
          catchUp?.noteAttempt(commit.sha)
          return reportPending(commit, token)
        }
        const reportOn: DeployRun['reportOn'] = (commit, work) =>
          withStatus(inScope, (report) => report(commit, token).then(work))
        const isDone = await destination.deploy({
          args: inScope,
          scope,
          trigger,
          token: loading,
          begin,
          reportUnlessBegun,
          reportOn,
        })
        if (isDone) catchUp?.noteDeployed(chosenRef(context).sha)
        return isDone
      })
    })
  }

  const step: Step = (payload, event, delivery, log, given) => {
    const context = withRun(given)
    const args: StepArguments = [payload, event, delivery, log, context]
    logWarnings(log)
    catchUp?.noteRun(log, context)
    if (!chooseCommit) return start(args, pushTrigger(settings, log, context))
    return chooseCommit(args).then((trigger) => start(args, trigger))
  }
  const { hideSecrets } = destination
  return withTraits(step, [{ takeWarnings, hideSecrets, catchUp: catchUp?.trait }])
}

function runTarget(owner: Step, args: StepArguments, trigger: DeployTrigger): RunTarget {
  const [, event, , , context] = args
  const { isCatchUp, isReplay } = getRun(context)
  // These may decline or rebuild where a push would not, so neither kind replaces the other.
  const kind = [event, isCatchUp && 'catch-up', isReplay && 'replay'].filter(Boolean).join(' ')
  const repository = context.repository.fullName
  if (trigger.kind === 'push') return { owner, event: kind, repository, pushes: trigger.pushes }
  return { owner, event: `${kind} ${trigger.sha}`, repository, pushes: [] }
}
