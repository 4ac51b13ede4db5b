// Keeps a queue's retry of a failed tag from undoing a tag that arrived after it.
import { stat, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import type { HookContext } from '../../chain/context.js'
import { getRun } from '../../chain/run.js'
import { quote } from '../../log/text.js'
import type { Git } from './git.js'
import type { Settings } from './options.js'
import { compareVersions, decline } from './target.js'
import { readGitFile } from './tree.js'

/** The last tag's name, a space, and when it arrived. Without that, the file's own time counts. */
const FILE = 'hookline-last-tag'

/** Records that a locked tree is going to this tag, or logs why it must not and returns false. */
export async function admitTag(
  { tree, log }: Git,
  settings: Settings,
  name: string,
  context: HookContext,
): Promise<boolean> {
  const file = join(tree.gitDir, FILE)
  const [last = '', time] = (readGitFile(tree, FILE) ?? '').split(' ')
  const { receivedAt, isReplay } = getRun(context)
  const isRetry = context.attempt > 1
  if (last === name && isRetry) return true
  if (last !== '' && last !== name) {
    const lastArrivedAt = Number(time) || (await stat(file)).mtimeMs
    if (isRetry && lastArrivedAt >= (receivedAt ?? 0)) {
      decline(log, settings, `tag ${quote(last)} has come since ${quote(name)} was first tried`)
      return false
    }
    const folder = settings.releaseRoot ?? settings.workTree
    if (compareVersions(name, last) < 0) {
      log.warn(`${folder} goes back from tag ${quote(last)} to ${quote(name)}.`)
    }
  }
  // A replay arrives anew.
  await writeFile(file, `${name} ${(isReplay ? undefined : receivedAt) ?? Date.now()}`)
  return true
}
