// One run of `release`: fetch, decide, write the commit into a new folder, build, switch, prune.
import { rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { getRun } from '../../chain/run.js'
import { blameStep } from '../../log/last-lines.js'
import { errorMessage } from '../../log/text.js'
import type { DeployStep } from '../deployment/commands.js'
import { cancelledReason } from '../deployment/decide.js'
import { declineRun, findTree } from '../deployment/deployment.js'
import { NOT_CONCERNED, OVERTAKEN_TAG, reportEarlyFailure } from '../deployment/destination.js'
import type { DeployRun, DeployResult } from '../deployment/destination.js'
import { planRun, wasCancelled } from '../deployment/facts.js'
import type { DeployHistory } from '../deployment/facts.js'
import type { GitSettings } from '../git/options.js'
import { lockTree } from '../git/work-tree.js'
import type { WorkTree } from '../git/work-tree.js'
import { ReleaseError, SwitchError } from './error.js'
import { prune } from './prune.js'
import { addEvent } from './record.js'
import type { Entry, Origin, StoredEvent } from './record.js'
import { discardBuild, recover } from './recover.js'
import { fallbackLink, liveCommit } from './root.js'
import type { Snapshot } from './root.js'
import { linkSharedPaths } from './shared-paths.js'
import type { SharedPath } from './shared-paths.js'
import { commandContext, summarize } from './site.js'
import type { Site } from './site.js'
import { switchTo } from './switch.js'

const MAX_TITLE_LENGTH = 300

export interface BuildPlan {
  settings: GitSettings
  shared: readonly SharedPath[]
  build: DeployStep
  keep: number
}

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

function describeRun({ args: [, , delivery, , context] }: DeployRun): Origin {
  const { cause, queue } = getRun(context)
  const { provider, verified, repository } = context
  return {
    cause,
    provider,
    repository: repository.fullName,
    delivery,
    verified,
    queued: queue?.record,
  }
}

/**
 * Adds a failure to the history, for a run that has no release yet. Never throws, so `error` is not
 * hidden.
 */
async function noteFailure(run: DeployRun, site: Site, error: unknown, title = ''): Promise<void> {
  const event = {
    ...run.commit,
    cause: describeRun(run).cause,
    title,
    error: summarize(site, error),
  }
  await site.root
    .update((record) => addEvent(record, { ...event, result: 'failed' }))
    .catch((cause: unknown) =>
      site.log.warn(`The failure is not in the history: ${errorMessage(cause)}`),
    )
}

/** For a commit that is live already: repeats its `success` on a retry, and records a new tag. */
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

/** Returns false if the commit's own delivery was cancelled during the build. */
async function buildAndSwitch(
  run: DeployRun,
  site: Site,
  plan: BuildPlan,
  tree: WorkTree,
  tip: string,
): Promise<boolean> {
  const { root, log } = site
  const { commit } = run
  let title = ''
  let release: Entry
  try {
    await root.confirm()
    await tree.checkOut(commit.sha, tip)
    const { message } = await tree.describeCommit(commit.sha)
    title = [...(message.split(/[\r\n]/, 1)[0] ?? '')].slice(0, MAX_TITLE_LENGTH).join('')
    release = await root.createRelease({ ...commit, title, origin: describeRun(run) })
  } catch (error) {
    await noteFailure(run, site, error, title)
    throw error
  }

  try {
    await build(run, site, plan, tree, release)
    if (await wasCancelled(run, commit)) {
      site.signal.throwIfAborted()
      await discardBuild(site, release, 'Its push was cancelled during the build.')
      return false
    }
    await switchTo(site, release)
  } catch (error) {
    await cleanUp(site, release, error)
    throw error
  }
  log.info(`${commit.sha} is live in ${root.path}, as the release ${release.name}.`)
  return true
}

async function build(
  run: DeployRun,
  site: Site,
  plan: BuildPlan,
  tree: WorkTree,
  release: Entry,
): Promise<void> {
  const { root } = site
  const folder = root.folderOf(release.name)
  await tree.exportTo(folder)
  // The commit may contain a symlink named REVISION, and writing would follow it.
  const revision = join(folder, 'REVISION')
  await rm(revision, { recursive: true, force: true })
  await writeFile(revision, `${release.sha}\n`, { flag: 'wx' })
  await root.confirm()
  await linkSharedPaths(root.path, folder, plan.shared)
  const where = commandContext(site, folder, release, fallbackLink(await root.read()))
  await run.building(() => plan.build(site.args, where))
}

/** Removes a failed release. If that fails too, it warns, and the next recovery removes it. */
async function cleanUp(site: Site, release: Entry, error: unknown): Promise<void> {
  const { root, log } = site
  if (error instanceof SwitchError) return prune(root, log)
  try {
    const { record, live } = await root.read()
    const { switching } = record
    const hasSwitched = switching?.to === release.name && (switching.back ?? switching.restarts)
    // If it is gone from the record, another process took the lock over, and the build may have
    // made its folder again.
    const state = record.releases.find(({ name }) => name === release.name)?.state ?? 'new'
    if (live?.name === release.name || hasSwitched || state !== 'new') return
    await discardBuild(site, release, summarize(site, error))
  } catch (cause) {
    log.warn(`The next run cleans up after the release ${release.name}: ${errorMessage(cause)}`)
  }
}
