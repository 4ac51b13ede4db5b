import type { DeployOptions } from '../chain/hook-options/deploy.js'
import type { FromDelivery } from '../chain/hook-options/command.js'
import { getRun } from '../chain/run.js'
import { errorMessage } from '../log/text.js'
import { checkKeys } from '../option-error.js'
import { compileCommand } from './deployment/commands.js'
import type { DeployStep } from './deployment/commands.js'
import type { Decision } from './deployment/decide.js'
import {
  DEPLOYMENT_OPTIONS,
  compileDeployment,
  declineRun,
  findTree,
} from './deployment/deployment.js'
import { NOT_CONCERNED, OVERTAKEN_TAG, reportEarlyFailure } from './deployment/destination.js'
import type { DeployRun, DeployResult } from './deployment/destination.js'
import { planRun } from './deployment/facts.js'
import { readMarker, removeMarker, writeMarker } from './git/markers.js'
import { CLONE_OPTIONS, compileSettings } from './git/options.js'
import type { GitSettings } from './git/options.js'
import { OBJECT_ID } from './git/refs.js'
import type { WorkTree } from './git/work-tree.js'
import { compileStatus } from './status/status.js'

const STAGES = ['beforePull', 'afterPull', 'command'] as const

type Stages = Record<(typeof STAGES)[number], DeployStep>

interface TreeState {
  /** The last commit whose deploy succeeded. */
  deployed: string | undefined
  /** The same, unless a later deploy changed the tree and did not finish. */
  live: string | undefined
}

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
    openReporter: compileStatus('deploy', { ...options, url: settings.url }),
    readLive: async (tree) => (await readTreeState(tree)).live,
    async readState(tree) {
      const { deployed, live } = await readTreeState(tree)
      return { deployed, isMissed: (sha) => sha !== live }
    },
    async deploy(run) {
      const tree = await findTree(run, settings)
      if (!tree) return NOT_CONCERNED
      return (await tree.lock()) ? deployTree(run, tree, settings, stages) : OVERTAKEN_TAG
    },
  })
}

/** With no marker, what is checked out counts as deployed. */
async function readTreeState(tree: WorkTree): Promise<TreeState> {
  const before = readMarker(tree.git.tree, 'unfinishedDeploy')
  if (before !== undefined) {
    return { deployed: OBJECT_ID.test(before) ? before : undefined, live: undefined }
  }
  const live = tree.git.tree.isEmpty() ? undefined : await tree.head()
  return { deployed: live, live }
}

async function deployTree(
  run: DeployRun,
  tree: WorkTree,
  settings: GitSettings,
  stages: Stages,
): Promise<DeployResult> {
  const { log, signal, context } = run.scope
  const { decidedAs, queue } = getRun(context)
  const { deployed, live } = await readTreeState(tree)
  const runStage = (stage: keyof Stages): Promise<unknown> =>
    stages[stage](run.args, {
      ...run.commit,
      cwd: tree.path,
      timeoutMs: settings.timeoutMs,
      // `afterPull` is never aborted, since it undoes what `beforePull` did.
      signal: stage === 'afterPull' ? undefined : signal,
    })
  const beforePull = async (): Promise<void> => {
    await runStage('beforePull').catch(async (error: unknown) => {
      // Ignore its failure before the first clone, since it may need the repository's files.
      if (signal.aborted || (await tree.head())) throw error
      log.warn(`Going on, since nothing is checked out yet: ${errorMessage(error)}`)
    })
  }
  const undoAndThrow = async (error: unknown): Promise<never> => {
    // The first error is the one to report.
    await runStage('afterPull').catch(log.error)
    throw error
  }

  // A run that may well be skipped fetches before `beforePull`, so that a skip runs no command.
  // Other runs fetch after it, since `beforePull` may be what makes the tree writable.
  const fetchesFirst =
    run.trigger.kind === 'commit' ||
    !!run.paths ||
    decidedAs === 'catch-up' ||
    decidedAs === 'manual'
  const fetchAndPlan = async (): Promise<{ tip: string } & Decision> => {
    const tip = await tree.fetch()
    const about = (sha: string): { builtByDelivery: boolean } => ({
      builtByDelivery: queue?.earlierCommits?.includes(sha) ?? false,
    })
    const history = { live, deployed: deployed ? [deployed] : [], buildsEveryPush: true, about }
    return { tip, ...(await planRun(run, tree, tip, history)) }
  }
  signal.throwIfAborted()
  const planning = fetchesFirst
    ? fetchAndPlan()
    : beforePull().then(fetchAndPlan).catch(undoAndThrow)
  const { tip, action, reason } = await planning.catch((error: unknown) =>
    reportEarlyFailure(run, deployed, error),
  )

  if (action !== 'build') {
    if (!fetchesFirst) await runStage('afterPull')
    if (action === 'decline') return declineRun(run, settings, reason)
    log.info(`${run.commit.sha} is deployed in ${tree.path} already.`)
    return { result: 'unchanged', reason }
  }
  const update = async (): Promise<void> => {
    if (fetchesFirst) await beforePull()
    await run.scope.confirmLocks()
    await writeMarker(tree.git.tree, 'unfinishedDeploy', deployed)
    await tree.checkOut(run.commit.sha, tip)
  }
  await run.deploying(async () => {
    await update().catch(undoAndThrow)
    await runStage('afterPull')
    await run.scope.confirmLocks()
    await run.building(() => runStage('command'))
    await run.scope.confirmLocks()
    await removeMarker(tree.git.tree, 'unfinishedDeploy')
  })
  return { result: 'live', reason }
}
