import { existsSync } from 'node:fs'
import { readdir, rm, stat, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import type { Log } from '../../log/log.js'
import type { Git } from './git.js'
import type { Tree } from './tree.js'

/** Git holds a lock for this long only if it has died, or someone has left an editor open. */
const ABANDONED_MS = 3_600_000

/**
 * Runs git commands that write, after removing the lock files that a killed git left behind.
 * A recent one is removed only if a run of ours was killed: else it may be someone's at work.
 */
export async function recovering<Result>(
  git: Git,
  tree: Tree,
  log: Log,
  work: () => Promise<Result>,
): Promise<Result> {
  const removeLocks = async (leastAgeMs: number): Promise<void> => {
    for (const file of await lockFilesIn(tree.gitDir, false)) {
      const found = await stat(file).catch(() => undefined)
      if (!found || Date.now() - found.mtimeMs < leastAgeMs) continue
      await rm(file, { force: true })
      log.warn(`Removed ${file}, which git left behind when it was killed.`)
    }
  }
  // It stays behind if git or this process is killed.
  const marker = join(tree.gitDir, 'hookline-updating')
  const wasInterrupted = existsSync(marker)
  await writeFile(marker, '')
  try {
    await removeLocks(wasInterrupted ? -Infinity : ABANDONED_MS)
    git.recover = () => removeLocks(-Infinity)
    return await work()
  } finally {
    if (!git.interrupted) await rm(marker, { force: true })
  }
}

/** Large folders with no lock that stops a fetch, and those of other work trees. */
const PASSED_OVER = /^(objects|logs|lfs|hooks|worktrees|hookline-.*)$/

async function lockFilesIn(folder: string, amongRefs: boolean): Promise<string[]> {
  const files: string[] = []
  for (const entry of await readdir(folder, { withFileTypes: true }).catch(() => [])) {
    const path = join(folder, entry.name)
    if (entry.isFile() && entry.name.endsWith('.lock')) files.push(path)
    else if (entry.isDirectory() && (amongRefs || !PASSED_OVER.test(entry.name))) {
      files.push(...(await lockFilesIn(path, amongRefs || entry.name === 'refs')))
    }
  }
  return files
}
