import { readdir, rm, stat } from 'node:fs/promises'
import { join } from 'node:path'
import type { Git } from './git.js'
import { MARKER_PREFIX, readMarker, removeMarker, writeMarker } from './markers.js'

/** Git holds a lock for this long only if it has died, or someone has left an editor open. */
const ABANDONED_MS = 3_600_000

/**
 * Runs git commands that write, after removing the lock files that a killed git left behind.
 * A recent one is removed only if one of our own runs was killed, since someone may be using it.
 */
export async function withoutStaleLocks<Result>(
  git: Git,
  work: () => Promise<Result>,
): Promise<Result> {
  const { tree, log, session } = git
  const removeLocks = async (minAgeMs: number): Promise<void> => {
    for (const file of await findLockFiles(tree.gitDir, false)) {
      const found = await stat(file).catch(() => undefined)
      if (!found || Date.now() - found.mtimeMs < minAgeMs) continue
      await rm(file, { force: true })
      log.warn(`Removed ${file}, which git left behind when it was killed.`)
    }
    session.interrupted = false
  }
  const wasInterrupted = readMarker(tree, 'updating') !== undefined
  await writeMarker(tree, 'updating')
  try {
    await removeLocks(wasInterrupted ? -Infinity : ABANDONED_MS)
    session.cleanUp = () => removeLocks(-Infinity)
    return await work()
  } finally {
    session.cleanUp = undefined
    if (!session.interrupted) await removeMarker(tree, 'updating')
  }
}

/** Large folders with no lock that stops a fetch, and those of other work trees. */
const SKIPPED = new RegExp(`^(objects|logs|lfs|hooks|worktrees|${MARKER_PREFIX}.*)$`)

async function findLockFiles(folder: string, inRefs: boolean): Promise<string[]> {
  const files: string[] = []
  for (const entry of await readdir(folder, { withFileTypes: true }).catch(() => [])) {
    const path = join(folder, entry.name)
    if (entry.isFile() && entry.name.endsWith('.lock')) files.push(path)
    else if (entry.isDirectory() && (inRefs || !SKIPPED.test(entry.name))) {
      files.push(...(await findLockFiles(path, inRefs || entry.name === 'refs')))
    }
  }
  return files
}
