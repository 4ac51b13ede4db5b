import { existsSync } from 'node:fs'
import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import type { HookContext } from '../../chain/context.js'
import type { Log } from '../../log/log.js'
import { quote } from '../../log/text.js'
import type { Settings } from './options.js'
import { byVersion, decline } from './target.js'
import type { Tree } from './tree.js'

/**
 * Notes that a locked tree is going to this tag, unless a higher one has overtaken it while a queue
 * waited to try it again. Else a release that failed would come back over the one that mended it.
 */
export async function admitTag(
  tree: Tree,
  settings: Settings,
  name: string,
  { attempt }: HookContext,
  log: Log,
): Promise<boolean> {
  const note = join(tree.gitDir, 'hookline-last-tag')
  const last = existsSync(note) ? await readFile(note, 'utf8') : ''
  if (last !== '' && byVersion(name, last) < 0) {
    if (attempt > 1) {
      decline(log, settings, `tag ${quote(last)} has come since ${quote(name)} was first tried`)
      return false
    }
    log.warn(`${settings.workTree} goes back from tag ${quote(last)} to ${quote(name)}.`)
  }
  await writeFile(note, name)
  return true
}
