// One run of `release`: fetch, decide, act on the decision, prune.
import { getRun } from '../../chain/run.js'
import { blameStep } from '../../log/last-lines.js'
import { errorMessage } from '../../log/text.js'
import { cancelledReason } from '../deployment/decide.js'
import { declineRun, findTree } from '../deployment/deployment.js'
import { NOT_CONCERNED, OVERTAKEN_TAG, reportEarlyFailure } from '../deployment/destination.js'
import type { DeployRun, DeployResult } from '../deployment/destination.js'
import { planRun } from '../deployment/facts.js'
import type { DeployHistory } from '../deployment/facts.js'
import { lockTree } from '../git/work-tree.js'
import { buildAndSwitch, describeRun, noteFailure } from './build.js'
import type { BuildPlan } from './build.js'
import { ReleaseError, SwitchError } from './error.js'
import { prune } from './prune.js'
import { addEvent } from './record.js'
import type { StoredEvent } from './record.js'
import { recover } from './recover.js'
import { liveCommit } from './root.js'
import type { Snapshot } from './root.js'
import { commandContext } from './site.js'
import type { Site } from './site.js'

export async function publish(run: DeployRun, site: Site, plan: BuildPlan): Promise<DeployResult> {
  const { root, log } = site
  const { settings } = plan
  const lockAndRecover = async (): Promise<void> => {
    await lockTree(settings, run.scope)
    await recover(site, plan.keep)
  }
  const { record: before } = await root.read()
  // Finish an interrupted switch first, so that an unreachable remote or a missing token cannot
  // block it.
  if (before.switching) await lockAndRecover()
  const tree = await findTree(run, settings).catch(async (error: unknown) => {
    // Record the failure only if the root has releases, and the push is known to be for this hook's
    // branch or tag.
    const isConcerned = before.releases.length > 0 && (settings.branch ?? settings.matchesTag)
    if (isConcerned)
      await lockTree(settings, run.scope).then(() => noteFailure(run, site, error), log.error)
    throw error
  })
  if (!tree) return NOT_CONCERNED
  await lockAndRecover()
  if (!(await tree.lock())) return OVERTAKEN_TAG

  const snapshot = await root.read()
  const fail = async (error: unknown): Promise<never> => {
    await noteFailure(run, site, error)
    return reportEarlyFailure(run, liveCommit(snapshot), error)
  }
  const tip = await tree.fetch().catch(blameStep('fetch')).catch(fail)
  const { action, reason } = await planRun(run, tree, tip, readHistory(run, snapshot)).catch(fail)
  if (action === 'decline') return declineRun(run, settings, reason)
  if (action === 'build') {
    const isLive = await run.deploying(() => buildAndSwitch(run, site, plan, tree, tip))
    if (!isLive) return declineRun(run, settings, cancelledReason(run.commit.sha))
  } else if (action === 'repeat') {
    await run.deploying(() => repeat(findOwnEvent(run, snapshot, run.commit.sha)))
  } else await leaveLive(run, site, snapshot)
  await prune(root, log, plan.keep)
  return { result: action === 'skip' ? 'unchanged' : 'live', reason }
}

/** The newest event for this commit, if it is from this round of this delivery. */
function findOwnEvent(run: DeployRun, { record }: Snapshot, sha: string): StoredEvent | undefined {
  const own = getRun(run.scope.context).queue?.record
  const event = record.history?.find((one) => one.sha === sha && one.release !== undefined)
  return own && event?.queued?.key === own.key && event.queued.round === own.round
    ? event
    : undefined
}

function readHistory(run: DeployRun, snapshot: Snapshot): DeployHistory {
  const { record, good, live } = snapshot
  const { queue } = getRun(run.scope.context)
  const about: DeployHistory['about'] = (sha) => {
    const failedCheck = record.failed.includes(sha)
    const own = findOwnEvent(run, snapshot, sha)
    const builders = [
      ...(record.history ?? []).filter((one) => one.release !== undefined),
      ...good.map((one) => ({ sha: one.sha, queued: one.origin?.queued })),
    ]
    return {
      failedCheck,
      rolledBack: record.rolledBack.includes(sha)
        ? { release: good.findLast((one) => one.sha === sha)?.name }
        : undefined,
      // 0.2.0 did not record which delivery built a release, so ask the queue.
      builtByDelivery: live?.origin
        ? builders.some(
            (one) => one.sha === sha && one.queued && one.queued.key === queue?.record?.key,
          )
        : (queue?.earlierCommits?.includes(sha) ?? false),
      finishedByRecovery:
        own?.result === 'live'
          ? own.release === live?.name
          : !!own && failedCheck && own.afterSwitch === true,
    }
  }
  return {
    live: liveCommit(snapshot),
    deployed: good.map(({ sha }) => sha),
    buildsEveryPush: false,
    about,
  }
}

/** Resolves or rejects as the earlier attempt's event says. */
function repeat(event: StoredEvent | undefined): Promise<void> {
  if (!event || event.result === 'live') return Promise.resolve()
  return Promise.reject(new SwitchError(event.error ?? '', event.result))
}

/** A switch back may have left the site down, and then the live commit must not count as deployed. */
async function checkAfterSwitchBack(site: Site, { record, live }: Snapshot): Promise<void> {
  const lastSwitch = record.history?.find(({ result }) => result !== 'failed')
  if (!live || lastSwitch?.result !== 'switched-back') return
  const where = commandContext(site, site.root.folderOf(live.name), live, undefined)
  await site.health?.run(site.args, where).catch((cause: unknown) => {
    site.signal.throwIfAborted()
    throw new ReleaseError(
      `The site was switched back to ${live.name}, which fails its check. Push a fix, or use ` +
        `\`hookline deploy --force\`. ${errorMessage(cause)}`,
    )
  })
}

async function leaveLive(run: DeployRun, site: Site, snapshot: Snapshot): Promise<void> {
  const { root, log } = site
  const { live } = snapshot
  const { ref, sha } = run.commit
  await checkAfterSwitchBack(site, snapshot)
  // An attempt that was killed or timed out after its check left the status pending or failed.
  if (run.scope.context.attempt > 1) await run.deploying(() => Promise.resolve())
  log.info(`${sha} is live in ${root.path} already.`)
  if (!live || live.ref === ref || !ref.startsWith('refs/tags/')) return
  await root.update((record) => {
    for (const entry of record.releases) if (entry.name === live.name) entry.ref = ref
    const { cause } = describeRun(run)
    addEvent(record, {
      cause,
      sha,
      ref,
      title: live.title ?? '',
      release: live.name,
      result: 'live',
    })
  })
}
