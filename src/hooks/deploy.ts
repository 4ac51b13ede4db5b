import { rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import type { DeployOptions } from '../chain/hook-options/deploy.js'
import type { FromDelivery } from '../chain/hook-options/run.js'
import { getRun } from '../chain/run.js'
import type { ChosenRef } from '../chain/run.js'
import { errorMessage } from '../log/text.js'
import { checkKeys } from '../option-error.js'
import { chooseRef } from './chosen-ref.js'
import { compileCommand } from './deployment/commands.js'
import type { DeployStep } from './deployment/commands.js'
import { whyDeclineCommit } from './deployment/commit.js'
import { DEPLOYMENT_OPTIONS, compileDeployment } from './deployment/deployment.js'
import { namedCommit, reportEarlyFailure } from './deployment/destination.js'
import type { DeployRun, DeployedState } from './deployment/destination.js'
import { CLONE_OPTIONS, compileSettings } from './git/options.js'
import type { Settings } from './git/options.js'
import { OBJECT_ID } from './git/refs.js'
import { decline } from './git/target.js'
import { readGitFile } from './git/tree.js'
import { WorkTree } from './git/work-tree.js'

const STAGES = ['beforePull', 'afterPull', 'command'] as const

type Stages = Record<(typeof STAGES)[number], DeployStep>

/**
 * In the git directory from the checkout until `command` has succeeded, with the commit that was
 * deployed before. Without it, what is checked out counts as deployed.
 */
const UNFINISHED = 'hookline-unfinished-deploy'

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
  checkKeys('deploy', options, [...CLONE_OPTIONS, ...STAGES, ...DEPLOYMENT_OPTIONS])
  const settings = compileSettings('deploy', options, 'reset')
  const stages = Object.fromEntries(
    STAGES.map((stage) => [stage, compileCommand(`deploy.${stage}`, options[stage])]),
  ) as Stages
  return compileDeployment('deploy', options, settings, {
    readState,
    async deploy(run) {
      const tree = await WorkTree.find(settings, run.trigger, run.scope, await run.token)
      if (!tree || !(await tree.lock())) return false
      const state = await readState(tree)
      try {
        return await deployTree(run, tree, state, settings, stages)
      } catch (error) {
        await reportEarlyFailure(run, tree, state.deployed)
        throw error
      }
    },
  })
}

async function readState(tree: WorkTree): Promise<DeployedState> {
  const before = readGitFile(tree.git.tree, UNFINISHED)
  if (before !== undefined) {
    return { deployed: OBJECT_ID.test(before) ? before : undefined, isMissed: () => true }
  }
  const deployed = tree.git.tree.isEmpty() ? undefined : await tree.head()
  return { deployed, isMissed: (sha) => sha !== deployed }
}

async function deployTree(
  run: DeployRun,
  tree: WorkTree,
  state: DeployedState,
  settings: Settings,
  stages: Stages,
): Promise<boolean> {
  const { args, trigger } = run
  const { log, signal, context } = run.scope
  const runStage = (stage: keyof Stages, commit: ChosenRef): Promise<unknown> =>
    stages[stage](args, {
      ...commit,
      cwd: tree.path,
      timeoutMs: settings.timeoutMs,
      // What `beforePull` did must be undone, whenever an abort comes.
      signal: stage === 'afterPull' ? undefined : signal,
    })
  const { isCatchUp, isReplay } = getRun(context)
  const marker = join(tree.git.tree.gitDir, UNFINISHED)
  let named = namedCommit(run, tree)
  let tip: string | undefined

  // These runs may have nothing to do, and then no command must have run. Others fetch after `beforePull`.
  if (trigger.kind === 'commit' || (isCatchUp && !isReplay)) {
    tip = await tree.fetch()
    if (trigger.kind === 'commit') {
      const reason = await whyDeclineCommit(tree, trigger.sha, tip, [state.deployed])
      if (reason) return decline(log, settings, reason) ?? false
    } else {
      named = { ...named, sha: tip }
      // The catch-up may be for a later hook, so the chain goes on.
      if (!state.isMissed(tip)) {
        chooseRef(context, named)
        log.info(`${tip} is deployed in ${tree.path} already.`)
        return true
      }
    }
    await run.begin(named)
  }

  signal.throwIfAborted()
  let commit = named
  try {
    await runStage('beforePull', named).catch(async (error: unknown) => {
      // It may need the repository's files, and then the first clone could never be made.
      if (signal.aborted || (await tree.head())) throw error
      log.warn(`Going on, since nothing is checked out yet: ${errorMessage(error)}`)
    })
    if (tip === undefined) {
      tip = await tree.fetch()
      await run.begin((commit = { ...named, sha: tip }))
    }
    await writeFile(marker, state.deployed ?? '')
    await tree.checkOut(commit.sha, tip)
  } catch (error) {
    // The first error is the one to report.
    await runStage('afterPull', named).catch(log.error)
    throw error
  }
  await runStage('afterPull', commit)
  await runStage('command', commit)
  await rm(marker, { force: true })
  return true
}
