// Asks git and the queue what `decide` needs to know.
import { getRun } from '../../chain/run.js'
import type { ChosenRef } from '../../chain/run.js'
import { compileFolders, compilePaths } from '../glob.js'
import type { Git } from '../git/git.js'
import { OBJECT_ID, resolveCommit } from '../git/refs.js'
import type { WorkTree } from '../git/work-tree.js'
import { decide } from './decide.js'
import type { CommitRecord, Decision } from './decide.js'
import type { ChangeFilter, DeployRun } from './destination.js'

/** What a destination has deployed so far. Read it under the lock. */
export interface DeployHistory {
  /** The current commit, if its deploy succeeded. `paths` is matched against the diff from it. */
  readonly live: string | undefined
  /** A commit from the `commit` option is declined if it is older than one of these. */
  readonly deployed: readonly string[]
  readonly buildsEveryPush: boolean
  readonly about: (sha: string) => Omit<CommitRecord, 'isLive'>
}

/** Sets `run.commit`, and decides whether to build it. `tip` is the commit just fetched. */
export async function planRun(
  run: DeployRun,
  tree: WorkTree,
  tip: string,
  history: DeployHistory,
): Promise<Decision & { commit: ChosenRef }> {
  const { git, target } = tree
  const { trigger, paths } = run
  const { decidedAs, manual } = getRun(run.scope.context)
  const commit = (run.commit = {
    ref: target.ref,
    sha: trigger.kind === 'commit' ? trigger.sha : tip,
  })
  const { sha } = commit
  const isLive = sha === history.live
  const record = history.about(sha)
  const newer = await tree.withRepair(() => listNewerCommits(git, sha, tip))
  const isOnBranch = sha === tip || newer.length > 0
  const { live } = history
  const touchesPaths =
    !paths || !live || !isOnBranch || (await tree.withRepair(() => touches(git, live, sha, paths)))
  const decision = decide({
    ...commit,
    ...record,
    isLive,
    rolledBack: isLive ? undefined : record.rolledBack,
    cause: decidedAs,
    force: manual?.force ?? false,
    buildsEveryPush: history.buildsEveryPush,
    isNamed: await namesCommit(tree, sha),
    isOnBranch,
    overtakenBy: history.deployed.find((one) => newer.includes(one)),
    wasCancelled: !isLive && (await wasCancelled(run, commit)),
    touchesPaths,
  })
  return { ...decision, commit }
}

/** The branch's commits that descend from this one. There are none if it is not on the branch. */
async function listNewerCommits(git: Git, sha: string, tip: string): Promise<string[]> {
  if (sha === tip || (await resolveCommit(git, sha)) !== sha) return []
  return (await git.run(['rev-list', '--ancestry-path', `${sha}..${tip}`])).match(/\w+/g) ?? []
}

async function namesCommit({ git, target }: WorkTree, sha: string): Promise<boolean> {
  if (target.id === sha) return true
  // For an annotated tag, a push names the tag object.
  const mayBeTag = target.kind === 'tag' && OBJECT_ID.test(target.id)
  return mayBeTag && (await resolveCommit(git, target.id)) === sha
}

/**
 * Whether the commit's push was cancelled. Only branch pushes check, since they deploy the branch's
 * tip, which another delivery may have pushed.
 */
export async function wasCancelled(run: DeployRun, { ref, sha }: ChosenRef): Promise<boolean> {
  const { queue, manual } = getRun(run.scope.context)
  if (run.trigger.kind !== 'push' || !ref.startsWith('refs/heads/') || manual?.force) return false
  return (await queue?.wasCancelled(ref, sha)) ?? false
}

/** Checks the `paths` option. */
export function compileChangeFilter(option: string, patterns: unknown): ChangeFilter {
  const matchesFile = compilePaths(option, patterns)
  const matchesFolder = compileFolders(option, patterns)
  // git names only the submodule, and not the files in it.
  return (path, isSubmodule) => (isSubmodule ? matchesFolder(path) : matchesFile(path))
}

/** Whether a file that matches `filter` changed. Also true if git no longer has `from`. */
async function touches(git: Git, from: string, to: string, filter: ChangeFilter): Promise<boolean> {
  if ((await resolveCommit(git, from)) === undefined) return true
  const how = ['-r', '-z', '--raw', '--no-renames', '--ignore-submodules=none']
  // Each change is its modes and ids, and then its path.
  const fields = await git.list(['diff-tree', ...how, from, to])
  return fields.some(
    (path, at) => at % 2 === 1 && filter(path, /^:(\d+ )?160000 /.test(fields[at - 1] ?? '')),
  )
}
