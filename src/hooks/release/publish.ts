// One run of `release`: fetch, write the commit into a new folder, build, switch, remove old ones.
import { rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { getRun } from '../../chain/run.js'
import { chooseRef } from '../chosen-ref.js'
import type { DeployStep } from '../deployment/commands.js'
import { whyDeclineCommit } from '../deployment/commit.js'
import { namedCommit, reportEarlyFailure } from '../deployment/destination.js'
import type { DeployRun } from '../deployment/destination.js'
import type { Settings } from '../git/options.js'
import { OBJECT_ID, resolveCommit } from '../git/refs.js'
import { decline } from '../git/target.js'
import { WorkTree, lockTree } from '../git/work-tree.js'
import { createRelease, readRoot, releasePath, removeReleases } from './folders.js'
import type { Snapshot } from './folders.js'
import type { Entry } from './record.js'
import { recover } from './recover.js'
import { linkSharedPaths } from './shared.js'
import type { SharedPath } from './shared.js'
import { commandContext, fallbackLink, switchTo } from './switch.js'
import type { RootContext } from './switch.js'

export interface Plan {
  settings: Settings
  shared: readonly SharedPath[]
  build: DeployStep
  keep: number
}

/** The live commit, if it has passed its check. */
export function deployedCommit({ live }: Snapshot): string | undefined {
  return live?.state === 'good' ? live.sha : undefined
}

export async function publish(run: DeployRun, context: RootContext, plan: Plan): Promise<boolean> {
  const { scope, trigger } = run
  const { root } = context
  const { settings } = plan
  const lockAndRecover = async (): Promise<void> => {
    await lockTree(settings, scope)
    await recover(context, run.reportOn)
  }
  // Even if the remote is out of reach, or there is no token.
  if ((await readRoot(root)).record.switching) await lockAndRecover()
  const tree = await WorkTree.find(settings, trigger, scope, await run.token)
  if (!tree) return false
  await lockAndRecover()
  if (!(await tree.lock())) return false

  const snapshot = await readRoot(root)
  const deployed = deployedCommit(snapshot)
  const tip = await tree.fetch().catch(async (error: unknown) => {
    await reportEarlyFailure(run, tree, deployed)
    throw error
  })
  const commit = { ref: tree.target.ref, sha: trigger.kind === 'commit' ? trigger.sha : tip }
  const reason = await whyDecline(run, tree, snapshot, commit.sha, tip)
  if (reason) return decline(scope.log, settings, reason) ?? false

  if (commit.sha === deployed && !getRun(scope.context).isReplay) {
    chooseRef(scope.context, commit)
    // An attempt that was killed or timed out after its check left the status pending or failed.
    if (scope.context.attempt > 1) await run.begin(commit)
    scope.log.info(`${commit.sha} is live in ${root} already.`)
  } else {
    await run.begin(commit)
    await tree.checkOut(commit.sha, tip)
    const release = await createRelease(root, commit)
    try {
      await buildRelease(tree, release, fallbackLink(snapshot), context, plan)
      await switchTo(context, release)
    } catch (error) {
      // One that failed earlier stayed live if there was nothing to switch back to.
      const earlier = snapshot.live && !deployed ? [snapshot.live] : []
      await removeReleases(root, scope.log, () => [release, ...earlier])
      throw error
    }
    scope.log.info(`${commit.sha} is live in ${root}, as the release ${release.name}.`)
  }
  await removeReleases(root, scope.log, ({ record, good }) => {
    // Those that were rolled back go first, or none may be left to roll back to.
    const rank = ({ sha }: Entry): number => (record.rolledBack.includes(sha) ? 0 : 1)
    const kept = good.toSorted((one, other) => rank(one) - rank(other)).slice(-plan.keep)
    return record.releases.filter((entry) => !kept.includes(entry))
  })
  return true
}

/** Returns why the commit must not be released for this delivery, or `undefined` if it may. */
async function whyDecline(
  run: DeployRun,
  tree: WorkTree,
  snapshot: Snapshot,
  sha: string,
  tip: string,
): Promise<string | undefined> {
  const { record, good } = snapshot
  const isLive = sha === deployedCommit(snapshot)
  if (record.rolledBack.includes(sha) && !isLive) {
    const name = good.findLast((entry) => entry.sha === sha)?.name
    const again = name ? `, or make it live again with \`rollback('${name}')\`` : ''
    return `the commit ${sha} was rolled back by hand. Push a new commit${again}`
  }
  const reason = await whyDeclineCommit(tree, sha, tip, isLive ? [] : good.map((one) => one.sha))
  if (reason || isLive || !record.failed.includes(sha)) return reason

  // For an annotated tag, a push names the tag object.
  const named = namedCommit(run, tree).sha
  const isNamed = OBJECT_ID.test(named) && (await resolveCommit(tree.git, named)) === sha
  if (isNamed && !getRun(run.scope.context).isCatchUp) return undefined
  return `the commit ${sha} failed its check. Push a fix, or redeliver the push of that commit`
}

async function buildRelease(
  tree: WorkTree,
  release: Entry,
  previousLink: string | undefined,
  context: RootContext,
  { shared, build }: Plan,
): Promise<void> {
  const folder = releasePath(context.root, release.name)
  await tree.exportTo(folder)
  // The commit may have a link of that name, and writing would follow it.
  const revision = join(folder, 'REVISION')
  await rm(revision, { recursive: true, force: true })
  await writeFile(revision, `${release.sha}\n`, { flag: 'wx' })
  await linkSharedPaths(context.root, folder, shared)
  await build(context.args, commandContext(context, folder, release, previousLink))
}
