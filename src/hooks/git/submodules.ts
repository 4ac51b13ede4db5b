// Brings submodules to their commits. Git clones the new ones. The others get the tree's own
// checkout, with its checks and repairs, which `git submodule update` lacks.
import { existsSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { join } from 'node:path'
import { listIndex } from './changes.js'
import type { IndexEntry } from './changes.js'
import { checkOut } from './checkout.js'
import type { GitConfig } from './environment.js'
import { createInspect, removeFiles } from './files.js'
import { Git } from './git.js'
import { CHECKED_OUT } from './local-commits.js'
import { openSubmodule } from './old-submodules.js'
import type { Strategy } from './options.js'
import { fetchRefs, resolveCommit } from './refs.js'
import { allowRepair, isCutConfigError, trimConfig, withRepair } from './repair.js'
import { listFolder, locateTree } from './locate-tree.js'

/** As `git submodule` sets it: a URL from `.gitmodules` may not name a local path. */
const UNTRUSTED_URL = { env: { GIT_PROTOCOL_FROM_USER: '0' } }

export interface Submodule {
  git: Git
  commit: string
}

/** Returns every submodule, outermost first. Relative URLs start from a remote in `config`. */
export async function updateSubmodules(
  git: Git,
  strategy: Strategy,
  config: GitConfig = [],
): Promise<Submodule[]> {
  const entries = (await listIndex(git)).filter(({ kind }) => kind === 'submodule')
  if (entries.length === 0) return []
  const opened = new Map<IndexEntry, Git>()
  const adopted: string[] = []
  for (const entry of entries) {
    const existing = await openSubmodule(git, entry.path, strategy)
    if (existing) opened.set(entry, existing)
    else if (await prepareFolder(git, entry)) adopted.push(entry.path)
  }
  await git.run(['submodule', '--quiet', 'init'], { config })
  const sync = (): Promise<string> => git.run(['submodule', '--quiet', 'sync'], { config })
  await sync().catch((error) => trimConfigs([...opened.values()], strategy, error).then(sync))
  if (adopted.length > 0) {
    // Move the `.git` folders into the parent's, to keep them out of a web root. A failure is
    // harmless.
    const paths = adopted.map((path) => `:(literal)${path}`)
    const { failure } = await git.attempt(['submodule', '--quiet', 'absorbgitdirs', '--', ...paths])
    if (failure) git.log.warn(failure)
  }

  const open = async (entry: IndexEntry): Promise<Git | undefined> =>
    opened.get(entry) ?? openSubmodule(git, entry.path, strategy)
  const missing: IndexEntry[] = []
  for (const entry of entries) {
    const submodule = await open(entry)
    if (submodule) await moveSubmodule(submodule, entry.id, strategy)
    else missing.push(entry)
  }
  if (missing.length > 0) await cloneSubmodules(git, missing, strategy)
  const all: Submodule[] = []
  for (const entry of entries) {
    const submodule = await open(entry)
    if (!submodule) continue
    all.push({ git: submodule, commit: entry.id }, ...(await updateSubmodules(submodule, strategy)))
  }
  return all
}

/** Repairs truncated submodule configs if they caused the error, and otherwise rethrows it. */
async function trimConfigs(submodules: Git[], strategy: Strategy, error: unknown): Promise<void> {
  const damaged = submodules.filter((git) => isCutConfigError(git, error))
  if (damaged.length === 0) throw error
  for (const git of damaged) {
    allowRepair(git, strategy, 'its config is cut short')
    await trimConfig(git)
  }
}

async function cloneSubmodules(git: Git, entries: IndexEntry[], strategy: Strategy): Promise<void> {
  try {
    await git.call(['submodule', '--quiet', 'update', '--init', '--checkout'])
  } catch (error) {
    // The files of a checkout that failed halfway are in no index, and would stay for good.
    for (const { path, id } of entries) {
      const submodule = await openSubmodule(git, path, strategy)
      if (!submodule || existsSync(join(submodule.tree.gitDir, 'index'))) continue
      const files = await submodule.list(['ls-tree', '-r', '-z', '--name-only', id]).catch(() => [])
      await removeFiles(submodule.tree.path, files)
    }
    throw error
  }
}

/**
 * Prepares the folder of a submodule that has no repository. Git clones only into an empty folder,
 * so one with untracked files gets an empty repository. Returns whether it did that.
 */
async function prepareFolder(parent: Git, entry: IndexEntry): Promise<boolean> {
  const inspect = createInspect(parent.tree.path)
  if (!(await inspect(entry.path))?.isDirectory()) return false
  const folder = join(parent.tree.path, entry.path)
  // This `.git` file points to a repository that no longer exists.
  if ((await inspect(`${entry.path}/.git`))?.isFile()) await rm(join(folder, '.git'))
  if (listFolder(folder).length === 0) return false
  const git = new Git(locateTree(folder, undefined), parent.session)
  await initRepository(git, entry.id)
  await git.run(['read-tree', '--empty'])
  return true
}

/** `id` is any object of the remote. A fetch fails unless both sides use the same hash. */
export async function initRepository(git: Git, id: string): Promise<void> {
  await git.run(['init', '--quiet', ...(id.length === 64 ? ['--object-format=sha256'] : [])])
}

async function moveSubmodule(git: Git, commit: string, strategy: Strategy): Promise<void> {
  // One with no index was never checked out, as when its clone was killed.
  const force = !existsSync(join(git.tree.gitDir, 'index'))
  await withRepair(git, strategy, async () => {
    const hasMoved = (await resolveCommit(git, 'HEAD')) !== commit
    if (hasMoved && !(await resolveCommit(git, commit))) await fetchCommit(git, commit)
    if (strategy === 'pull' && !force && !hasMoved && !git.tree.isEmpty()) return
    await checkOut(git, commit, { strategy, force })
    if (hasMoved) await git.run(['update-ref', CHECKED_OUT, commit])
  })
}

export async function fetchCommit(git: Git, commit: string): Promise<void> {
  const remotes = (await git.run(['remote'])).split('\n')
  const remote = remotes.includes('origin') ? 'origin' : remotes[0] || 'origin'
  await fetchRefs(git, remote, `+refs/heads/*:refs/remotes/${remote}/*`, UNTRUSTED_URL)
  // The commit may be on no branch.
  if (!(await resolveCommit(git, commit))) await fetchRefs(git, remote, commit, UNTRUSTED_URL)
}
