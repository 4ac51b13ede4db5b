// The checks by which `pull` refuses to lose a commit that was made in the tree.
import { join } from 'node:path'
import { quote } from '../../log/text.js'
import type { Git } from './git.js'
import { currentBranchRef, isAncestor, resolveCommit } from './refs.js'
import type { Target } from './target.js'
import { TreeError } from './locate-tree.js'

/**
 * A ref to the last checked-out commit, so that it is not taken for a local commit if its tag
 * moves.
 */
export const CHECKED_OUT = 'refs/hookline/checked-out'

/** For `git submodule foreach`: prints a submodule whose commits no ref would keep. */
const PRINT_IF_UNREFERENCED =
  'test "$(git rev-parse -q --verify HEAD || echo "$sha1")" = "$sha1" || ' +
  'test -n "$(git for-each-ref --count=1 --contains HEAD)" || echo "$displaypath"'

/** Call it before the fetch, which may move the only ref that holds the present commit. */
export async function protectDetachedCommits(git: Git, submodules: boolean): Promise<void> {
  const { tree } = git
  if (!(await resolveCommit(git, 'HEAD'))) return
  const refuse = (folder: string): TreeError =>
    new TreeError(
      `${folder} has commits that are on no branch, and an update would lose them. ` +
        "Put them on a branch, or set `strategy: 'reset'`.",
    )
  const findRef = ['for-each-ref', '--count=1', '--contains', 'HEAD']
  if (!currentBranchRef(tree) && !(await git.run(findRef))) throw refuse(tree.path)
  if (!submodules) return
  const inEach = ['submodule', '--quiet', 'foreach', '--recursive']
  const [path] = (await git.run([...inEach, PRINT_IF_UNREFERENCED])).split('\n')
  if (path) throw refuse(join(tree.path, path))
}

/** Requires that the remote's branch, now at `tip`, has every commit of the local one. */
export async function requireFastForward(git: Git, target: Target, tip: string): Promise<void> {
  const local = target.kind === 'branch' ? await resolveCommit(git, target.ref) : undefined
  if (!local || (await isAncestor(git, local, tip))) return
  throw new TreeError(
    `Cannot fast-forward ${quote(target.name)} in ${git.tree.path}: it has commits that the ` +
      'remote lacks, after a force-push or local work. The tree is untouched. Set ' +
      "`strategy: 'reset'` to follow the remote regardless.",
  )
}
