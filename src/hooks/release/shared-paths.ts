// Paths that outlive releases.
import { existsSync } from 'node:fs'
import { lstat, mkdir, readdir, rename, rm, symlink } from 'node:fs/promises'
import { dirname, join, posix, relative } from 'node:path'
import { quote } from '../../log/text.js'
import { OptionError, invalidOption } from '../../option-error.js'
import { realPath } from '../git/locate-tree.js'
import { ReleaseError } from './error.js'

export interface SharedPath {
  /** Relative, with no final slash. */
  path: string
  isFolder: boolean
}

export function checkSharedPaths(value: unknown): SharedPath[] {
  if (!Array.isArray(value)) {
    throw invalidOption('release.shared', "a list such as ['.env', 'uploads/']", value)
  }
  const shared = Array.from(value, checkSharedPath)
  for (const [index, { path }] of shared.entries()) {
    const outer = shared.find(
      (other, at) => at !== index && `${path}/`.startsWith(`${other.path}/`),
    )
    if (!outer) continue
    throw new OptionError(
      `\`release.shared\` has ${quote(path)}, which ${quote(outer.path)} covers already.`,
    )
  }
  return shared
}

function checkSharedPath(given: unknown, index: number): SharedPath {
  const text = typeof given === 'string' ? given : ''
  const path = posix.normalize(text).replace(/\/$/, '')
  if (path === '.' || /^\/|[\0\\]|(^|\/)\.\.(\/|$)/.test(text) || /^REVISION(\/|$)/.test(path)) {
    const expected = "a path inside the release, such as 'uploads/', with no .. and not REVISION"
    throw invalidOption(`release.shared[${index}]`, expected, given)
  }
  return { path, isFolder: text.endsWith('/') }
}

/** Links each path into a new release, in place of whatever the commit has there. */
export async function linkSharedPaths(
  root: string,
  release: string,
  shared: readonly SharedPath[],
): Promise<void> {
  await mkdir(join(root, 'shared'), { recursive: true })
  for (const { path, isFolder } of shared) {
    const source = join(root, 'shared', path)
    const link = join(release, path)
    if (!isFolder && !existsSync(source)) throw new ReleaseError(describeMissing(root, path))
    await makeParents(release, path)
    if (isFolder) await makeSharedFolder(source, link)
    await rm(link, { recursive: true, force: true })
    // Relative, so that the root can be moved, or mounted at another path.
    await symlink(relative(realPath(dirname(link)), source), link)
  }
}

export function describeMissing(root: string, path: string): string {
  const source = join(root, 'shared', path)
  return `The shared file ${source} is missing. Create it, or write ${quote(`${path}/`)} for a folder.`
}

/** Frameworks expect the subfolders that the commit has, such as Laravel's `storage/framework/views`. */
async function makeSharedFolder(folder: string, inCommit: string): Promise<void> {
  if (await lstat(folder).catch(() => undefined))
    return void (await mkdir(folder, { recursive: true }))
  // Create it under a temporary name, since a half-made folder would later be taken as complete.
  const draft = `${folder}.hookline-new`
  await copyFolders(inCommit, draft)
  await rename(draft, folder)
}

/** Copies the folder structure only. It skips files and symlinks. */
async function copyFolders(from: string, to: string): Promise<void> {
  await mkdir(to, { recursive: true })
  if (!(await lstat(from).catch(() => undefined))?.isDirectory()) return
  for (const entry of await readdir(from, { withFileTypes: true })) {
    if (entry.isDirectory()) await copyFolders(join(from, entry.name), join(to, entry.name))
  }
}

/**
 * Creates the parent folders one by one, and refuses a symlink, which could lead out of the
 * release.
 */
async function makeParents(release: string, path: string): Promise<void> {
  let parent = ''
  for (const part of path.split('/').slice(0, -1)) {
    parent = posix.join(parent, part)
    const found = await lstat(join(release, parent)).catch(() => undefined)
    if (!found) await mkdir(join(release, parent))
    else if (!found.isDirectory()) {
      throw new ReleaseError(
        `The shared path ${quote(path)} cannot be linked, since the commit has a ` +
          `${found.isSymbolicLink() ? 'link' : 'file'} at ${quote(parent)}. It must be a folder.`,
      )
    }
  }
}
