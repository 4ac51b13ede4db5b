import { join } from 'node:path'
import { quote } from '../../chain/text.js'
import type { Git } from './git.js'
import type { Settings } from './options.js'
import { marked } from './recovery.js'
import type { Target } from './target.js'
import { TreeError } from './tree.js'
import type { Tree } from './tree.js'

/** The commit last checked out, which is no local work even when its tag has moved away. */
const CHECKED_OUT = 'refs/hookline/checked-out'

/** For `git submodule foreach`: names a submodule whose commits no ref would keep. */
const NAME_IF_STRANDED =
  'test "$(git rev-parse -q --verify HEAD || echo "$sha1")" = "$sha1" || ' +
  'test -n "$(git for-each-ref --count=1 --contains HEAD)" || echo "$displaypath"'

export function commitAt(git: Git, ref: string): Promise<string | undefined> {
  return git.ask('rev-parse', '--quiet', '--verify', `${ref}^{commit}`)
}

/** Fetches the target as the remote has it now, checks it out, and gives its commit. */
export async function update(
  git: Git,
  tree: Tree,
  settings: Settings,
  url: string,
  target: Target,
): Promise<string> {
  const { remote, strategy } = settings
  // Names go to git only in full, so that none can be taken for an option.
  const fetched = target.kind === 'tag' ? target.ref : `refs/remotes/${remote}/${target.name}`
  const refspec = `+${target.ref}:${fetched}`
  const head = await commitAt(git, 'HEAD')
  // Before the fetch, which may move the only ref that holds the present commit.
  if (strategy === 'pull' && head) await keepDetachedWork(git, tree, settings)
  await git.call(url, 'fetch', '--quiet', '--no-recurse-submodules', '--', url, refspec)
  const commit = await commitAt(git, fetched)
  if (commit === undefined) throw new TreeError(`${quote(target.ref)} does not name a commit.`)
  if (strategy === 'pull') await requireFastForward(git, tree, target, commit)

  const checkOut = async (force: boolean): Promise<string> => {
    const how = force ? '--force' : '--no-overwrite-ignore'
    await git.run('checkout', '--quiet', '--no-recurse-submodules', how, '--detach', commit, '--')
    await git.read('update-ref', CHECKED_OUT, commit)
    if (target.kind === 'branch') await attach(git, remote, target, commit)
    if (settings.submodules) await updateSubmodules(git, url, force)
    return commit
  }
  const force = strategy === 'reset' || tree.isEmpty()
  if (head) return checkOut(force)
  // The files of a first checkout that was cut short look like untracked ones, but are not.
  return marked(git, join(tree.gitDir, 'hookline-first-checkout'), (again) =>
    checkOut(force || again),
  )
}

/** What `git checkout -B` does, but that refuses a name with a leading dash. */
async function attach(git: Git, remote: string, target: Target, commit: string): Promise<void> {
  await git.read('update-ref', '-m', 'hookline', target.ref, commit)
  await git.read('symbolic-ref', 'HEAD', target.ref)
  if (await git.ask('config', `branch.${target.name}.merge`)) return
  await git.read('config', `branch.${target.name}.remote`, remote)
  await git.read('config', `branch.${target.name}.merge`, target.ref)
}

async function updateSubmodules(git: Git, url: string, force: boolean): Promise<void> {
  await git.run('submodule', '--quiet', 'sync', '--recursive')
  const how = ['--init', '--recursive', '--checkout', ...(force ? ['--force'] : [])]
  await git.call(url, 'submodule', '--quiet', 'update', ...how)
}

async function keepDetachedWork(git: Git, tree: Tree, { submodules }: Settings): Promise<void> {
  const stranded = (place: string): TreeError =>
    new TreeError(
      `${place} has commits that are on no branch, and an update would lose them. ` +
        "Put them on a branch, or set `strategy: 'reset'`.",
    )
  if (!(await git.read('for-each-ref', '--count=1', '--contains', 'HEAD')))
    throw stranded(tree.path)
  if (!submodules) return
  const names = await git.read('submodule', '--quiet', 'foreach', '--recursive', NAME_IF_STRANDED)
  if (names) throw stranded(join(tree.path, names.split('\n')[0] ?? ''))
}

async function requireFastForward(
  git: Git,
  tree: Tree,
  target: Target,
  commit: string,
): Promise<void> {
  const local = target.kind === 'branch' ? await commitAt(git, target.ref) : undefined
  if (!local || (await git.ask('merge-base', '--is-ancestor', local, commit)) !== undefined) return
  throw new TreeError(
    `Cannot fast-forward ${quote(target.name)} in ${tree.path}: it has commits that the remote ` +
      "lacks, after a force-push or local work. The tree is untouched. Set `strategy: 'reset'` to " +
      'follow the remote regardless.',
  )
}
