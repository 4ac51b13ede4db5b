import type { Step } from '../chain/hook.js'
import type { DeployOptions } from '../chain/hook-options/deploy.js'
import type { FromDelivery } from '../chain/hook-options/run.js'
import { withRun } from '../chain/run.js'
import type { ChosenRef } from '../chain/run.js'
import { messageOf } from '../log/text.js'
import { checkKeys, isRecord } from '../option-error.js'
import { OUTSIDE_ANY_REPOSITORY } from './git/environment.js'
import { CLONE_OPTIONS, compileSettings } from './git/options.js'
import { openTree } from './git/sync.js'
import type { OpenTree } from './git/sync.js'
import { occasionOf } from './git/target.js'
import { compileRun } from './run.js'
import { LockScope } from './lock/scope.js'

const STAGES = ['beforePull', 'afterPull', 'command'] as const

type RunStage = (stage: (typeof STAGES)[number], at: ChosenRef) => Promise<unknown>

/**
 * A hook that, on a push, updates a work tree and runs a command in it. Runs in one tree never
 * overlap, and of those that wait for the same ref only the newest is kept.
 *
 * @example
 * ```ts
 * hook: deploy({ workTree: '/srv/site', branch: 'main', command: ['make', 'install'] })
 * ```
 */
export function deploy<E extends string = string>(
  options: DeployOptions<E>,
): FromDelivery<unknown, E> {
  checkKeys('deploy', options, [...CLONE_OPTIONS, ...STAGES])
  const settings = compileSettings('deploy', options, 'reset')
  const commands = new Map(
    STAGES.filter((stage) => options[stage] !== undefined).map((stage) => {
      const given: unknown = options[stage]
      const runOptions = isRecord(given) ? given : { command: given }
      return [stage, compileRun(`deploy.${stage}`, runOptions)]
    }),
  )

  const step: Step = (payload, event, delivery, log, given) => {
    const context = withRun(given)
    const pushes = occasionOf(settings, false, log, context)
    if (pushes === undefined || pushes === 'ping') return false
    return LockScope.open(log, context, async (scope) => {
      const ticket = { owner: step, event, repository: context.repository.fullName, pushes }
      const tree = await openTree(settings, pushes, scope, ticket)
      if (!tree) return false
      const runStage: RunStage = async (stage, { ref, sha }) =>
        commands.get(stage)?.([payload, event, delivery, log, scope.context], {
          cwd: tree.path,
          env: { ...OUTSIDE_ANY_REPOSITORY, HOOKLINE_REF: ref, HOOKLINE_SHA: sha },
          timeoutMs: settings.timeoutMs,
          // What `beforePull` did must be undone, whenever an abort comes.
          signal: stage === 'afterPull' ? undefined : scope.signal,
        })
      const sha = pushes.find(({ ref }) => ref === tree.ref)?.after ?? ''
      await runStages(tree, { ref: tree.ref, sha }, runStage, scope)
      return true
    })
  }
  return step
}

async function runStages(
  tree: OpenTree,
  pushed: ChosenRef,
  runStage: RunStage,
  { log, signal }: LockScope,
): Promise<void> {
  signal.throwIfAborted()
  let checkedOut: ChosenRef
  try {
    await runStage('beforePull', pushed).catch(async (error: unknown) => {
      // It may need the repository's files, and then the first clone could never be made.
      if (signal.aborted || (await tree.hasCheckout())) throw error
      log.warn(`Going on, since nothing is checked out yet: ${messageOf(error)}`)
    })
    checkedOut = await tree.pull()
  } catch (error) {
    // The first fault is the one to report.
    await runStage('afterPull', pushed).catch(log.error)
    throw error
  }
  await runStage('afterPull', checkedOut)
  await runStage('command', checkedOut)
}
