// Reads, fetches and moves refs.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { errorMessage, quote } from '../../log/text.js'
import { REF_CONFLICT } from './git.js'
import type { Git, GitOptions } from './git.js'
import type { GitSettings } from './options.js'
import type { Target } from './target.js'
import { readGitFile } from './locate-tree.js'
import type { Tree } from './locate-tree.js'

export const OBJECT_ID = /^(?:[\da-f]{40}|[\da-f]{64})$/

/** The branch that HEAD is on, or `undefined` if it is detached or only git can tell. */
export function currentBranchRef(tree: Tree): string | undefined {
  // With this format of refs, the file is only a placeholder.
  if (existsSync(join(tree.gitDir, 'reftable'))) return undefined
  return /^ref: (refs\/heads\/.+)\n$/.exec(readGitFile(tree, 'HEAD') ?? '')?.[1]
}

/** Returns the commit that a ref or an object id leads to, or `undefined` if there is none. */
export async function resolveCommit(git: Git, ref: string): Promise<string | undefined> {
  // A branch that was just written is a small file, and reading that saves a process.
  const name = (ref === 'HEAD' && currentBranchRef(git.tree)) || ref
  const isBranch = /^(HEAD$|refs\/(heads|remotes)\/)/.test(name)
  const id = (isBranch && readGitFile(git.tree, name)?.trimEnd()) || ''
  return OBJECT_ID.test(id) ? id : git.ask(['rev-parse', '--quiet', '--verify', `${ref}^{commit}`])
}

export async function isAncestor(git: Git, older: string, newer: string): Promise<boolean> {
  if (older === newer) return true
  return (await git.ask(['merge-base', '--is-ancestor', older, newer])) !== undefined
}

/** The folders that a ref is in, such as `refs` and `refs/heads`. */
function parentNames(ref: string): string[] {
  return [...ref.matchAll(/\//g)].map(({ index }) => ref.slice(0, index))
}

/** The local refs that keep these from existing, since one name cannot be a file and a folder. */
async function findConflicts(git: Git, refs: string[]): Promise<{ name: string; id: string }[]> {
  const [files, folders] = [new Set(refs), new Set(refs.flatMap(parentNames))]
  const listing = await git.run(['for-each-ref', '--format=%(refname) %(objectname)'])
  return [...listing.matchAll(/^(.+) (\w+)$/gm)]
    .map(([, name = '', id = '']) => ({ name, id }))
    .filter(({ name }) => folders.has(name) || parentNames(name).some((one) => files.has(one)))
}

/** The local refs that a fetch may write: those of its refspec, and tags that come along. */
async function listFetchedRefs(
  git: Git,
  from: string,
  refspec: string,
  options?: GitOptions,
): Promise<string[]> {
  const [source = '', local] = refspec.replace(/^\+|\*/g, '').split(':')
  const listing = await git.call(['ls-remote', '--heads', '--tags', '--refs', '--', from], options)
  return [...listing.matchAll(/\t(.+)/g)].flatMap(([, ref = '']) => {
    if (ref.startsWith('refs/tags/')) return ref
    const isFetched = refspec.includes('*') ? ref.startsWith(source) : ref === source
    return isFetched && local ? local + ref.slice(source.length) : []
  })
}

/** Fetches, and removes the refs in the way, as `origin/release` is for `origin/release/2.x`. */
export async function fetchRefs(
  git: Git,
  from: string,
  refspec: string,
  options?: GitOptions,
): Promise<void> {
  const args = ['fetch', '--quiet', '--no-recurse-submodules', '--', from, refspec]
  await git.call(args, options).catch(async (error: unknown) => {
    if (!REF_CONFLICT.test(errorMessage(error))) throw error
    const conflicts = await findConflicts(git, await listFetchedRefs(git, from, refspec, options))
    if (conflicts.length === 0) throw error
    for (const { name, id } of conflicts) {
      await git.run(['update-ref', '--no-deref', '-d', name])
      git.log.info(`Removed ${quote(name)} (${id}), which was in the way of a ref of the remote.`)
    }
    await git.call(args, options)
  })
}

/** Puts a detached HEAD on the target's branch. `git checkout -B` refuses a leading dash. */
export async function attachHead(
  git: Git,
  { strategy }: GitSettings,
  { ref }: Target,
  commit: string,
): Promise<void> {
  for (const { name, id } of await findConflicts(git, [ref])) {
    if (strategy === 'pull' && !(await isAncestor(git, id, commit))) {
      const kept = `hookline-kept-${id.slice(0, 12)}`
      await git.run(['update-ref', `refs/heads/${kept}`, id])
      git.log.warn(`${quote(name)} was in the way of ${quote(ref)}, and is renamed to ${kept}.`)
    }
    await git.run(['update-ref', '--no-deref', '-d', name])
  }
  await git.run(['update-ref', '-m', 'hookline', ref, commit])
  await git.run(['symbolic-ref', 'HEAD', ref])
}

/** Makes `git status` and `git pull` work for someone who looks into the tree. */
export async function setUpstream(git: Git, remote: string, { name, ref }: Target): Promise<void> {
  if (await git.setting(`branch.${name}.merge`)) return
  await git.run(['config', `branch.${name}.remote`, remote])
  await git.run(['config', `branch.${name}.merge`, ref])
}
