// The files that hookline keeps in a repository's git directory. Other versions of hookline read
// them too, so their names and contents must not change.
import { rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { readGitFile } from './locate-tree.js'
import type { Tree } from './locate-tree.js'

export const MARKER_PREFIX = 'hookline-'

export const MARKERS = {
  /** Empty. Present while git runs. If it is left behind, git was killed and its locks are stale. */
  updating: 'hookline-updating',
  /** Empty. Present until the first checkout ends, whose files would else count as untracked. */
  firstCheckout: 'hookline-first-checkout',
  /** The commit that is being checked out. The file's time is when that began. */
  checkout: 'hookline-checkout',
  /** A temporary index, used while an unfinished checkout is undone. */
  undoIndex: 'hookline-index',
  /** The last tag's name, a space, and when it arrived. Without that, the file's time counts. */
  lastTag: 'hookline-last-tag',
  /** The commit deployed before, or nothing. Present until a `deploy` has succeeded. */
  unfinishedDeploy: 'hookline-unfinished-deploy',
  /** A folder with the objects and refs of the last damaged repository, for someone to rescue. */
  damaged: 'hookline-damaged',
  /** With a suffix, a folder with the repository of a removed submodule. */
  removedSubmodule: 'hookline-removed',
} satisfies Record<string, `${typeof MARKER_PREFIX}${string}`>

type Marker = keyof typeof MARKERS

export function markerPath(tree: Tree, marker: Marker): string {
  return join(tree.gitDir, MARKERS[marker])
}

/** Returns `undefined` if there is none. */
export function readMarker(tree: Tree, marker: Marker): string | undefined {
  return readGitFile(tree, MARKERS[marker])
}

export function writeMarker(tree: Tree, marker: Marker, text = ''): Promise<void> {
  return writeFile(markerPath(tree, marker), text)
}

export function removeMarker(tree: Tree, marker: Marker): Promise<void> {
  return rm(markerPath(tree, marker), { force: true })
}
