// Reads, fetches and moves refs.
import { errorMessage, quote } from '../../log/text.js'
import type { Git, GitOptions } from './git.js'
import type { Settings } from './options.js'
import type { Target } from './target.js'
import { readGitFile } from './tree.js'
import type { Tree } from './tree.js'

export const OBJECT_ID = /^(?:[\da-f]{40}|[\da-f]{64})$/

/** The branch that HEAD is on, or `undefined` if it is detached. */
export function currentBranchRef(tree: Tree): string | undefined {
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

/** The refs that keep `ref` from existing, since one name cannot be both a file and a folder. */
async function findConflicts(git: Git, ref: string): Promise<{ name: string; id: string }[]> {
  const family = ref.split('/').slice(0, 3).join('/')
  const listing = await git.run(['for-each-ref', '--format=%(refname) %(objectname)', family])
  return listing
    .split('\n')
    .map((line) => line.split(' '))
    .map(([name = '', id = '']) => ({ name, id }))
    .filter(({ name }) => name.startsWith(`${ref}/`) || (name !== '' && ref.startsWith(`${name}/`)))
}

/** Fetches, and removes the refs in the way, as `origin/release` is for `origin/release/2.x`. */
export async function fetchRefs(
  git: Git,
  from: string,
  refspec: string,
  options?: GitOptions,
): Promise<void> {
  for (;;) {
    try {
      await git.call(['fetch', '--quiet', '--no-recurse-submodules', '--', from, refspec], options)
      return
    } catch (error) {
      // It may also be a tag that came along.
      const blocked = errorMessage(error).matchAll(/cannot create '(refs\/(?:remotes|tags)\/\S+)'/g)
      let removed = 0
      for (const [, ref = ''] of blocked) {
        for (const { name, id } of await findConflicts(git, ref)) {
          await git.run(['update-ref', '--no-deref', '-d', name])
          git.log.info(`Removed ${quote(name)} (${id}), since the remote has ${quote(ref)}.`)
          removed++
        }
      }
      if (removed === 0) throw error
    }
  }
}

/** Puts a detached HEAD on the target's branch. `git checkout -B` refuses a leading dash. */
export async function attachHead(
  git: Git,
  { strategy }: Settings,
  { ref }: Target,
  commit: string,
): Promise<void> {
  for (const { name, id } of await findConflicts(git, ref)) {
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
