import type { Step } from '../chain/hook.js'
import { messageOf } from '../log/text.js'
import { checkKeys, isRecord } from '../option-error.js'
import type { ChosenRef } from './chosen-ref.js'
import { OUTSIDE_ANY_REPOSITORY } from './git/environment.js'
import { CLONE_OPTIONS, compileSettings } from './git/options.js'
import type { CloneOptions } from './git/options.js'
import { openTree } from './git/sync.js'
import type { OpenTree } from './git/sync.js'
import { occasionOf } from './git/target.js'
import { compileRun } from './run.js'
import type { FromDelivery, RunOptions } from './run.js'
import { Turn } from './lock/scope.js'

/** An argument list, a function that gives one, or the options of `run`. It runs in the tree. */
export type DeployCommand<E extends string = string> =
  | readonly string[]
  | FromDelivery<readonly string[] | PromiseLike<readonly string[]>, E>
  | RunOptions<E>

export interface DeployOptions<E extends string = string> extends CloneOptions {
  /** Runs before the update. @example `['chmod', 'u+w', 'config.json']` */
  beforePull?: DeployCommand<E> | undefined
  /** Undoes `beforePull`, so it runs even when that or the update failed. */
  afterPull?: DeployCommand<E> | undefined
  /** Runs last, if all went well. @example `{ shell: 'npm ci && npm run build' }` */
  command?: DeployCommand<E> | undefined
}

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

  const step: Step = (payload, event, delivery, log, context) => {
    const pushes = occasionOf(settings, false, log, context)
    if (pushes === undefined || pushes === 'ping') return false
    return Turn.take(log, context, async (turn) => {
      const ticket = { owner: step, event, repository: context.repository.fullName, pushes }
      const tree = await openTree(settings, pushes, turn, context, ticket)
      if (!tree) return false
      const runStage: RunStage = async (stage, { ref, sha }) =>
        commands.get(stage)?.([payload, event, delivery, turn.log, context], {
          cwd: tree.path,
          env: { ...OUTSIDE_ANY_REPOSITORY, HOOKLINE_REF: ref, HOOKLINE_SHA: sha },
          timeoutMs: settings.timeoutMs,
          // What `beforePull` did must be undone, whenever an abort comes.
          signal: stage === 'afterPull' ? undefined : turn.signal,
        })
      const sha = pushes.find(({ ref }) => ref === tree.ref)?.after ?? ''
      await runStages(tree, { ref: tree.ref, sha }, runStage, turn)
      return true
    })
  }
  return step
}

async function runStages(
  tree: OpenTree,
  pushed: ChosenRef,
  runStage: RunStage,
  { log, signal }: Turn,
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
