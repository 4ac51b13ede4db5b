// Git writes a checkout's files first and its index last. After a failure in between, the new files
// look untracked and would stay for good, so they are removed.
import { rm, stat } from 'node:fs/promises'
import { errorMessage } from '../../log/text.js'
import { listChanges } from './changes.js'
import { createInspect, removeFiles } from './files.js'
import type { Git, GitOptions } from './git.js'
import { OBJECT_ID, resolveCommit } from './refs.js'
import { markerPath, readMarker, removeMarker, writeMarker } from './markers.js'

/** Git stopped before it wrote anything. */
const NOT_STARTED = /would be (overwritten|removed)|would lose untracked|index\.lock': File exists/

interface UndoOptions {
  /** Whether a file that has changed since may be removed too. */
  force: boolean
  /** For the commands that write files. */
  writing: GitOptions
}

/** Runs a checkout. If it fails, it is undone at once where possible, and else by the next run. */
export async function withUndo(
  git: Git,
  commit: string,
  options: UndoOptions & { isFirst: boolean },
  checkOut: () => Promise<unknown>,
): Promise<void> {
  await writeMarker(git.tree, 'checkout', commit)
  try {
    await checkOut()
  } catch (error) {
    if (NOT_STARTED.test(errorMessage(error))) await removeMarker(git.tree, 'checkout')
    else if (!options.isFirst && !git.session.interrupted) await undoCheckout(git, options)
    throw error
  }
  await removeMarker(git.tree, 'checkout')
}

/** Reverts an unfinished checkout, if there is one. A failure is only a warning. */
export async function undoCheckout(git: Git, options: UndoOptions): Promise<void> {
  const commit = readMarker(git.tree, 'checkout')
  if (commit === undefined) return
  try {
    if (OBJECT_ID.test(commit) && (await resolveCommit(git, commit))) {
      await restoreFiles(
        git,
        commit,
        (await stat(markerPath(git.tree, 'checkout'))).mtimeMs,
        options,
      )
      git.log.warn(`Undid the unfinished checkout of ${commit} in ${git.tree.path}.`)
    }
    await removeMarker(git.tree, 'checkout')
  } catch (error) {
    git.log.warn(`The unfinished checkout of ${commit} could not be undone: ${errorMessage(error)}`)
  }
}

async function restoreFiles(
  git: Git,
  commit: string,
  startedMs: number,
  { force, writing }: UndoOptions,
): Promise<void> {
  const root = git.tree.path
  const changes = await listChanges(git, commit)
  const edited = new Set(force ? [] : await listFilesUnlike(git, commit))
  let inspect = createInspect(root)
  const written: string[] = []
  for (const { path, to } of changes) {
    const found = to && (await inspect(path))
    const isOlder = found && found.mtimeMs < startedMs
    if (to && !isOlder && !(found && edited.has(path))) written.push(path)
  }
  await removeFiles(root, written)

  inspect = createInspect(root)
  const paths: string[] = []
  for (const { path, from } of changes) if (from && !(await inspect(path))) paths.push(path)
  if (paths.length === 0) return
  await git.run(['checkout-index', '--index', '-z', '--stdin'], { ...writing, paths })
}

/** The commit's files that have other content in the tree, and so may be someone's work. */
async function listFilesUnlike(git: Git, commit: string): Promise<string[]> {
  const index = markerPath(git.tree, 'undoIndex')
  const env = { GIT_INDEX_FILE: index }
  try {
    await rm(`${index}.lock`, { force: true })
    await git.run(['read-tree', '--no-recurse-submodules', commit], { env })
    await git.run(['update-index', '-q', '--refresh'], { env })
    return await git.list(['diff-files', '--name-only', '-z', '--ignore-submodules'], { env })
  } finally {
    await rm(index, { force: true })
  }
}
