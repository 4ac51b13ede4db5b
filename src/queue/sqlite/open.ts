import { statSync } from 'node:fs'
import { formatError, newerFormat } from '../errors.js'
import { FORMAT_VERSION } from '../format.js'
import { cannotOpen, createPrivately, makePrivate } from './file.js'
import { ADDITIONS, APPLICATION_ID, TABLES } from './schema.js'
import { Thread } from './thread.js'
import { DISK_FULL, READ, WRITE } from './thread/messages.js'

const IDENTIFY = `SELECT application_id AS application, user_version AS version,
    (SELECT count(*) FROM sqlite_schema) AS objects,
    (SELECT count(*) FROM sqlite_schema WHERE name = 'counts') AS additions
  FROM pragma_application_id, pragma_user_version`

export interface OpenFile {
  thread: Thread
  /** Why the `ADDITIONS` migration failed. Reading and pruning work without it. */
  additionsError?: unknown
}

/** Opens the file, and writes nothing before it is known to be ours or empty. */
export async function openFile(path: string): Promise<OpenFile> {
  createPrivately(path)
  const found = statSync(path)
  if (found.isDirectory()) throw formatError(path, 'is a folder, so `file` must name a file in it')
  // SQLite takes a file of one byte for an empty one, and would write over it.
  if (!found.isFile() || found.size === 1) throw notOurs(path)
  const thread = await Thread.start(path)
  try {
    const { isEmpty, hasAdditions } = await identify(thread, path)
    makePrivate(path)
    const execute = (begin: string): Promise<unknown> => thread.run({ begin, statements: [] })
    await execute('PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 0')
    if (isEmpty) await execute(`${WRITE}; ${TABLES}`)
    await thread.run({ begin: READ, statements: [], pin: true })
    if (hasAdditions) return { thread }
    return await execute(`${WRITE}; ${ADDITIONS}`).then(
      () => ({ thread }),
      (error: Error & { code?: string }) => {
        // Another process has just made them.
        if (error.message.includes('duplicate column')) return { thread }
        const { code = '' } = error
        if (!DISK_FULL.test(code) && !code.startsWith('SQLITE_READONLY')) throw error
        return { thread, additionsError: error }
      },
    )
  } catch (error) {
    await thread.close()
    const { code } = error as { code?: string }
    if (code === 'SQLITE_NOTADB') throw notOurs(path)
    throw code === 'SQLITE_CANTOPEN' ? cannotOpen(path, found) : error
  }
}

function notOurs(path: string): Error {
  return formatError(path, 'is not a hookline queue, so `file` must name another')
}

async function identify(
  thread: Thread,
  path: string,
): Promise<{ isEmpty: boolean; hasAdditions: boolean }> {
  const [rows] = await thread.run({ begin: READ, statements: [[IDENTIFY]] })
  const [{ application, version, objects, additions }] = rows as [
    Record<'application' | 'version' | 'objects' | 'additions', number>,
  ]
  const isEmpty = application === 0 && version === 0 && objects === 0
  if (!isEmpty && (application !== APPLICATION_ID || version < 1)) throw notOurs(path)
  if (version > FORMAT_VERSION) throw newerFormat(path, version)
  return { isEmpty, hasAdditions: additions > 0 }
}
