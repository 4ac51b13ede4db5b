// Looks at and removes files of a work tree, and never follows one of the repository's links.
import type { Stats } from 'node:fs'
import { lstat, readdir, rm, rmdir } from 'node:fs/promises'
import { dirname, join } from 'node:path'

type Inspect = (path: string) => Promise<Stats | undefined>

/** Returns an `lstat` for paths below `root`. It finds nothing behind a link, and caches folders. */
export function createInspect(root: string): Inspect {
  const folders = new Map<string, boolean>([['.', true]])
  const inspect: Inspect = async (path) => {
    const parent = dirname(path)
    if (!folders.has(parent)) folders.set(parent, (await inspect(parent))?.isDirectory() ?? false)
    return folders.get(parent) ? lstat(join(root, path)).catch(() => undefined) : undefined
  }
  return inspect
}

/** Whether a folder has a file, at any depth, that is not one of these. */
export async function hasOtherFiles(
  root: string,
  folder: string,
  known: ReadonlySet<string>,
): Promise<boolean> {
  for (const entry of await readdir(join(root, folder), { withFileTypes: true })) {
    const path = `${folder}/${entry.name}`
    // A submodule's `.git` may be a folder.
    if (entry.name === '.git' && known.has(path)) continue
    if (entry.isDirectory() ? await hasOtherFiles(root, path, known) : !known.has(path)) return true
  }
  return false
}

/** Removes files, links and empty folders, and then the folders that this leaves empty. */
export async function removeFiles(root: string, paths: readonly string[]): Promise<void> {
  const inspect = createInspect(root)
  const folders = new Set<string>()
  for (const path of paths) {
    const found = await inspect(path)
    if (found?.isDirectory()) folders.add(path)
    else if (found) await rm(join(root, path), { force: true })
    for (let parent = dirname(path); parent !== '.'; parent = dirname(parent)) folders.add(parent)
  }
  for (const folder of [...folders].sort().reverse()) {
    if ((await inspect(folder))?.isDirectory()) await rmdir(join(root, folder)).catch(() => false)
  }
}
