// Writes a commit into a new folder, builds it and switches to it, or records why that failed.
import { rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { getRun } from '../../chain/run.js'
import { errorMessage } from '../../log/text.js'
import type { DeployStep } from '../deployment/commands.js'
import type { DeployRun } from '../deployment/destination.js'
import { wasCancelled } from '../deployment/facts.js'
import type { GitSettings } from '../git/options.js'
import type { WorkTree } from '../git/work-tree.js'
import { SwitchError } from './error.js'
import { prune } from './prune.js'
import { addEvent } from './record.js'
import type { Entry, Origin } from './record.js'
import { discardBuild } from './recover.js'
import { fallbackLink } from './root.js'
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

/** Returns false if the commit's own delivery was cancelled during the build. */
export async function buildAndSwitch(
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

export function describeRun({ args: [, , delivery, , context] }: DeployRun): Origin {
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
export async function noteFailure(
  run: DeployRun,
  site: Site,
  error: unknown,
  title = '',
): Promise<void> {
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
