// Chooses the SQLite library: libsql where it is installed, and otherwise Node's own.
import { checkPeers, loadPeerFile } from '../optional-peer.js'

/** Earlier versions can lose commits to the "WAL-reset" bug. */
const OLDEST_BUILT_IN = '3.51.3'

function hasBuiltIn(): boolean {
  const version = process.versions.sqlite ?? '0'
  return version.localeCompare(OLDEST_BUILT_IN, 'en', { numeric: true }) >= 0
}

/** Throws if there is neither. */
export function checkLibrary(): void {
  try {
    if (!hasBuiltIn()) checkPeers('sqliteQueue', 'libsql')
  } catch (error) {
    ;(error as Error).message += ` Or use a Node whose own SQLite is ${OLDEST_BUILT_IN} or later.`
    throw error
  }
}

/** Returns the file of libsql, or `undefined` if `node:sqlite` is to be used. */
export async function loadLibrary(): Promise<string | undefined> {
  try {
    // Loaded by the main thread too, or Node would unload the addon under its native threads.
    return await loadPeerFile('sqliteQueue', 'libsql', () => import('libsql'))
  } catch (error) {
    if (hasBuiltIn()) return undefined
    throw error
  }
}
