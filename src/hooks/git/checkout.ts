// Moves one repository's files to a commit: the tree's own, or a submodule's.
import { quote } from '../../log/text.js'
import { listChanges } from './changes.js'
import type { Change } from './changes.js'
import { createInspect, hasOtherFiles } from './files.js'
import type { Git, GitOptions } from './git.js'
import { readMarker, removeMarker, writeMarker } from './markers.js'
import { listOldSubmodules, removeOldSubmodules } from './old-submodules.js'
import type { OldSubmodule } from './old-submodules.js'
import type { Strategy } from './options.js'
import { resolveCommit } from './refs.js'
import { restoreIndex } from './repair.js'
import { TreeError } from './locate-tree.js'
import { undoCheckout, withUndo } from './undo-checkout.js'

interface CheckoutOptions {
  strategy: Strategy
  /** Overwrites local changes under `pull` too. */
  force?: boolean
  /** The branch to move along. HEAD is detached without one. */
  branch?: string | undefined
  config?: GitOptions['config']
}

export async function checkOut(git: Git, commit: string, options: CheckoutOptions): Promise<void> {
  const { tree } = git
  const { strategy, branch } = options
  const head = await resolveCommit(git, 'HEAD')
  // The files of a first checkout that did not finish look like untracked ones, but are not.
  const isEmpty = tree.isEmpty()
  if (!head && isEmpty) await writeMarker(tree, 'firstCheckout')
  const force =
    strategy === 'reset' ||
    options.force ||
    isEmpty ||
    (!head && readMarker(tree, 'firstCheckout') !== undefined)
  const writing = { online: true, config: options.config ?? [] }

  await restoreIndex(git)
  await undoCheckout(git, { force, writing })
  if (!isEmpty) await makeRoom(git, commit, strategy, force ? undefined : head)
  const how = force ? '--force' : '--no-overwrite-ignore'
  const where = branch === undefined ? ['--detach'] : ['-B', branch]
  await withUndo(git, commit, { force, writing, isFirst: !head }, () =>
    git.run(
      ['checkout', '--quiet', '--no-recurse-submodules', how, ...where, commit, '--'],
      writing,
    ),
  )
  if (!head) await removeMarker(tree, 'firstCheckout')
}

/** Removes the submodules that the commit drops, or refuses before anything is touched. */
async function makeRoom(
  git: Git,
  commit: string,
  strategy: Strategy,
  base: string | undefined,
): Promise<void> {
  const changes = await listChanges(git, commit, base)
  const dropped = changes.filter(({ from, to }) => from === 'submodule' && to !== 'submodule')
  const old = await listOldSubmodules(
    git,
    dropped.map(({ path }) => path),
    strategy,
  )
  // Check for local changes here, since git's own check would run after the submodule is removed.
  const isStrict = strategy === 'pull' && old.length > 0
  if (isStrict && base) await protectChangedFiles(git, changes, base)
  if (!git.session.isPrivateCopy) await protectUntrackedFiles(git, changes, old, isStrict)
  await removeOldSubmodules(git, old, strategy)
}

/** Where a commit has a file or a link, a forced checkout removes a folder with all that is in it. */
async function protectUntrackedFiles(
  { tree }: Git,
  changes: readonly Change[],
  old: readonly OldSubmodule[],
  isStrict: boolean,
): Promise<void> {
  const tracked = new Set([
    ...changes.filter(({ from }) => from === 'file').map(({ path }) => path),
    ...old.flatMap(({ path, files }) => [`${path}/.git`, ...files]),
  ])
  const inspect = createInspect(tree.path)
  for (const { path, to } of changes) {
    const found = to === 'file' && (await inspect(path))
    if (!found) continue
    if (found.isDirectory() && (await hasOtherFiles(tree.path, path, tracked))) {
      throw new TreeError(
        `The folder ${quote(path)} in ${tree.path} has untracked files, and the remote now has a ` +
          'file or a link in its place. The tree is untouched. Move the folder away to go on.',
      )
    }
    if (isStrict && !found.isDirectory() && !tracked.has(path)) throw inTheWay(tree.path, path)
  }
}

async function protectChangedFiles(
  git: Git,
  changes: readonly Change[],
  head: string,
): Promise<void> {
  const how = ['--name-only', '-z', '--no-renames', '--diff-filter=d', '--ignore-submodules']
  const edited = new Set(await git.list(['diff', ...how, head, '--']))
  const conflict = changes.find(({ path }) => edited.has(path))
  if (conflict) throw inTheWay(git.tree.path, conflict.path)
}

function inTheWay(folder: string, path: string): TreeError {
  return new TreeError(
    `The update would overwrite local work in ${quote(path)} in ${folder}. The tree is untouched. ` +
      "Move that file away, or set `strategy: 'reset'`.",
  )
}
