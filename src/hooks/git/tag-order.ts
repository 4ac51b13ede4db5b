// Keeps a queue's retry of a failed tag from undoing a tag that arrived after it.
import { stat } from 'node:fs/promises'
import type { HookContext } from '../../chain/context.js'
import { getRun } from '../../chain/run.js'
import { quote } from '../../log/text.js'
import type { Git } from './git.js'
import type { GitSettings } from './options.js'
import { compareVersions, decline } from './target.js'
import { markerPath, readMarker, writeMarker } from './markers.js'

/** Records that a locked tree is going to this tag, or logs why it must not and returns false. */
export async function admitTag(
  { tree, log }: Git,
  settings: GitSettings,
  name: string,
  context: HookContext,
): Promise<boolean> {
  const [last = '', time] = (readMarker(tree, 'lastTag') ?? '').split(' ')
  const { receivedAt, decidedAs } = getRun(context)
  const isRetry = context.attempt > 1
  if (last === name && isRetry) return true
  if (last !== '' && last !== name) {
    const lastArrivedAt = Number(time) || (await stat(markerPath(tree, 'lastTag'))).mtimeMs
    if (isRetry && lastArrivedAt >= (receivedAt ?? 0)) {
      decline(log, settings, `tag ${quote(last)} has come since ${quote(name)} was first tried`)
      return false
    }
    const folder = settings.releaseRoot ?? settings.workTree
    if (compareVersions(name, last) < 0) {
      log.warn(`${folder} goes back from tag ${quote(last)} to ${quote(name)}.`)
    }
  }
  // A replay or a redelivery keeps its first arrival time, but counts as arriving now.
  const arrivedAt = decidedAs === 'delivery' ? receivedAt : undefined
  await writeMarker(tree, 'lastTag', `${name} ${arrivedAt ?? Date.now()}`)
  return true
}
