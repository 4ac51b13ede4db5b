// Git leaves the files of a removed submodule where they are, so hookline removes them.
import { existsSync } from 'node:fs'
import { readFile, rename, rm, writeFile } from 'node:fs/promises'
import { join, relative, sep } from 'node:path'
import { listIndex } from './changes.js'
import { createInspect, removeFiles } from './files.js'
import { Git } from './git.js'
import { markerPath } from './markers.js'
import type { Strategy } from './options.js'
import { allowRepair, dropBrokenIndex, hasBrokenHead, resetHead, restoreIndex } from './repair.js'
import { TreeError, locateTree } from './locate-tree.js'

export interface OldSubmodule {
  /** From the top of the tree that is being checked out. */
  path: string
  gitDir: string
  /** Its tracked files, also relative to the top of that tree. */
  files: string[]
}

/** Returns git for the submodule at `path`, or `undefined` if no repository is there. */
export async function openSubmodule(
  parent: Git,
  path: string,
  strategy: Strategy,
): Promise<Git | undefined> {
  const dotGit = await createInspect(parent.tree.path)(`${path}/.git`)
  if (!dotGit) return undefined
  const folder = join(parent.tree.path, path)
  const usualGitDir = join(parent.tree.gitDir, 'modules', path)
  const link = `gitdir: ${relative(folder, usualGitDir)}
`
  const found = dotGit.isFile() ? await readFile(join(folder, '.git'), 'utf8') : link
  // A truncated `.git` file may point to the parent's own repository.
  if (found.length < link.length - 1 && link.startsWith(found)) {
    allowRepair(parent, strategy, `${join(folder, '.git')} is cut short`)
    await writeFile(join(folder, '.git'), link)
  }
  const git = new Git(locateTree(folder, undefined), parent.session)
  if (hasBrokenHead(git.tree)) {
    allowRepair(git, strategy, 'its HEAD is corrupt')
    await resetHead(git.tree)
  }
  if (!git.tree.hasRepository()) return undefined
  await dropBrokenIndex(git, strategy)
  return git
}

/** Lists the submodules at these paths, and those inside them, innermost first. */
export async function listOldSubmodules(
  parent: Git,
  paths: readonly string[],
  strategy: Strategy,
  prefix = '',
): Promise<OldSubmodule[]> {
  const found: OldSubmodule[] = []
  for (const path of paths) {
    const git = await openSubmodule(parent, path, strategy)
    if (!git) continue
    await restoreIndex(git)
    // A file that is missing is no loss, and may be from a removal that was killed.
    const edits = ['diff', '--name-only', '--diff-filter=d', '--ignore-submodules', 'HEAD', '--']
    const entries = await listIndex(git)
    if (strategy === 'pull' && entries.length > 0 && (await git.run(edits)) !== '') {
      throw new TreeError(
        `The submodule ${git.tree.path} has local changes, and the remote has removed it. ` +
          "The tree is untouched. Undo the changes, or set `strategy: 'reset'`.",
      )
    }
    const inner = entries.filter(({ kind }) => kind === 'submodule').map((entry) => entry.path)
    found.push(...(await listOldSubmodules(git, inner, strategy, `${prefix}${path}/`)))
    const files = entries.map((entry) => `${prefix}${path}/${entry.path}`)
    found.push({ path: prefix + path, gitDir: git.tree.gitDir, files })
  }
  return found
}

/** Removes tracked files and `.git`, in that order, so that a killed run can be finished. */
export async function removeOldSubmodules(
  { tree, log }: Git,
  submodules: readonly OldSubmodule[],
  strategy: Strategy,
): Promise<void> {
  for (const [index, { path, gitDir, files }] of submodules.entries()) {
    await removeFiles(tree.path, files)
    const inGitDir = relative(tree.gitDir, gitDir)
    const isInModules = inGitDir.startsWith(`modules${sep}`)
    const isOurs = isInModules || gitDir === join(tree.path, path, '.git')
    if (isOurs && existsSync(gitDir)) {
      // Left in place, it would be taken for the repository of a later submodule of that name.
      const aside = `${markerPath(tree, 'removedSubmodule')}-${Date.now()}-${index}`
      if (strategy === 'reset') await rm(gitDir, { recursive: true })
      else {
        await rename(gitDir, aside)
        log.info(`The repository of the removed submodule ${path} is kept in ${aside}.`)
      }
    }
    // An empty `modules/a`, left by `modules/a/b`, would stand in the way of a submodule `a`.
    if (isInModules) await removeFiles(tree.gitDir, [inGitDir])
    await removeFiles(tree.path, [`${path}/.git`])
  }
}
