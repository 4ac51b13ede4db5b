import { existsSync } from 'node:fs'
import { lstat, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { quote } from '../../log/text.js'
import type { Git } from './git.js'
import type { Settings } from './options.js'
import type { Target } from './target.js'
import { TreeError } from './tree.js'
import type { Tree } from './tree.js'

/** The commit last checked out, which is no local work even when its tag has moved away. */
const CHECKED_OUT = 'refs/hookline/checked-out'

/** For `git submodule foreach`: names a submodule whose commits no ref would keep. */
const NAME_IF_STRANDED =
  'test "$(git rev-parse -q --verify HEAD || echo "$sha1")" = "$sha1" || ' +
  'test -n "$(git for-each-ref --count=1 --contains HEAD)" || echo "$displaypath"'

/** Likewise: holds in a submodule that was never checked out, as when its clone was killed. */
const IS_HALF_MADE = 'test ! -e "$(git rev-parse --git-path index)"'

/** `git submodule update` either fails on such a one, or takes it for finished. */
const COMPLETE =
  'git fetch --quiet origin "+refs/heads/*:refs/remotes/origin/*" && ' +
  '{ git cat-file -e "$sha1" || git fetch --quiet origin "$sha1"; } && ' +
  'git checkout --quiet --force --detach "$sha1"'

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
  else if (!tree.isEmpty()) await keepUntrackedFolders(git, tree, commit)

  // The files of a first checkout that did not finish look like untracked ones, but are not.
  const unfinished = join(tree.gitDir, 'hookline-first-checkout')
  if (!head && tree.isEmpty()) await writeFile(unfinished, '')
  const force = strategy === 'reset' || tree.isEmpty() || (!head && existsSync(unfinished))
  const how = force ? '--force' : '--no-overwrite-ignore'
  await git.run('checkout', '--quiet', '--no-recurse-submodules', how, '--detach', commit, '--')
  await rm(unfinished, { force: true })
  await git.read('update-ref', CHECKED_OUT, commit)
  if (target.kind === 'branch') await attach(git, remote, target, commit)
  if (settings.submodules) await updateSubmodules(git, url, force)
  return commit
}

/** Where a commit has a file or a link, a forced checkout removes a folder with all that is in it. */
async function keepUntrackedFolders(git: Git, tree: Tree, commit: string): Promise<void> {
  const how = ['--cached', '--name-only', '-z', '--diff-filter=D', '--ignore-submodules']
  const added = await git.read('diff-index', ...how, commit, '--')
  for (const name of added.split('\0').filter(Boolean)) {
    const path = join(tree.path, name)
    if (!(await lstat(path).catch(() => undefined))?.isDirectory()) continue
    const others = ['--others', '--directory', '--no-empty-directory', '--', `:(literal)${name}/`]
    if ((await git.read('ls-files', ...others)) === '') continue
    throw new TreeError(
      `The folder ${quote(name)} in ${tree.path} has untracked files, and the remote now has a ` +
        'file or a link in its place. The tree is untouched. Move the folder away to go on.',
    )
  }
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
  const inEach = ['submodule', '--quiet', 'foreach', '--recursive']
  if (await git.read(...inEach, `if ${IS_HALF_MADE}; then echo yes; fi`)) {
    await git.call(url, ...inEach, `if ${IS_HALF_MADE}; then ${COMPLETE}; fi`)
  }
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
