import { existsSync, lstatSync, readFileSync, readdirSync } from 'node:fs'
import { readlinkSync, realpathSync, statSync } from 'node:fs'
import { basename, dirname, join, resolve, sep } from 'node:path'

/** Updating the tree could lose local work, or fetch from the wrong repository. */
export class TreeError extends Error {
  readonly code = 'ERR_HOOKLINE_WORK_TREE'
}

/** Where a work tree and its repository really are, for one run. Neither need exist yet. */
export interface Tree {
  readonly path: string
  readonly gitDir: string
  /** Whether git must be told where `gitDir` is. */
  readonly separate: boolean
  hasRepository(): boolean
  /** Whether it has no file but the repository. */
  isEmpty(): boolean
}

/** Like `realpath`, but it also works for a missing path or a dangling symlink. */
export function realPath(path: string): string {
  try {
    return realpathSync.native(path)
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT' || dirname(path) === path) throw error
    const parent = realPath(dirname(path))
    const here = join(parent, basename(path))
    const isLink = lstatSync(here, { throwIfNoEntry: false })?.isSymbolicLink()
    return isLink ? realPath(resolve(parent, readlinkSync(here))) : here
  }
}

/** The names in a folder, or none if it is missing. */
export function listFolder(folder: string): string[] {
  return existsSync(folder) ? readdirSync(folder) : []
}

/** One of the small files in the git directory, or `undefined` if it cannot be read. */
export function readGitFile(tree: Tree, name: string): string | undefined {
  try {
    return readFileSync(join(tree.gitDir, name), 'utf8')
  } catch {
    return undefined
  }
}

/** Synchronous, so that deliveries wait for the tree's lock in order of arrival. */
export function locateTree(workTree: string, separateGitDir: string | undefined): Tree {
  const path = realPath(workTree)
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory() === false) {
    throw new TreeError(`The work tree ${path} is a file. Name a folder.`)
  }
  const gitDir = realPath(separateGitDir ?? ownGitDir(path))
  return {
    path,
    gitDir,
    separate: separateGitDir !== undefined,
    // `git init` makes `objects` last. A linked work tree has `commondir` in its place.
    hasRepository: () =>
      existsSync(join(gitDir, 'HEAD')) &&
      ['objects', 'commondir'].some((name) => existsSync(join(gitDir, name))),
    isEmpty: () => holdsOnly(path, gitDir),
  }
}

function holdsOnly(folder: string, gitDir: string): boolean {
  return listFolder(folder).every((name) => {
    const entry = join(folder, name)
    return entry === gitDir || (gitDir.startsWith(entry + sep) && holdsOnly(entry, gitDir))
  })
}

/** In a linked work tree or a submodule, `.git` is a file that names the real folder. */
function ownGitDir(path: string): string {
  const dotGit = join(path, '.git')
  if (!statSync(dotGit, { throwIfNoEntry: false })?.isFile()) return dotGit
  return resolve(path, /^gitdir: (.+)/.exec(readFileSync(dotGit, 'utf8'))?.[1] ?? dotGit)
}
