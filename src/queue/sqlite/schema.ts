// Version 1 of the file, which docs/queue.md describes.
import { statSync } from 'node:fs'
import { messageOf } from '../../log/text.js'
import { formatError, newerFormat } from '../errors.js'
import { FORMAT_VERSION } from '../format.js'
import { cannotOpen, createPrivately, makePrivate } from './file.js'
import { Thread } from './thread.js'
import type { Statement } from './thread.js'

/** "hkln", which tells this file from any other SQLite database. */
const APPLICATION_ID = 0x686b6c6e

/** Reading the schema takes the read lock at once, where a busy file can still be waited for. */
export const READ = 'BEGIN; PRAGMA schema_version'
export const WRITE = 'BEGIN IMMEDIATE'

// Bodies have a table of their own, so that lists and changes of state never touch them.
const SCHEMA = `
  CREATE TABLE IF NOT EXISTS deliveries (
    seq INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL,
    id TEXT NOT NULL,
    digest TEXT NOT NULL,
    state TEXT NOT NULL,
    round INTEGER NOT NULL DEFAULT 1,
    turn INTEGER,
    retry_at INTEGER,
    finished_at INTEGER,
    owner TEXT,
    lease_until INTEGER,
    about TEXT NOT NULL,
    progress TEXT NOT NULL DEFAULT '',
    log TEXT NOT NULL DEFAULT ''
  );
  CREATE TABLE IF NOT EXISTS requests (
    seq INTEGER PRIMARY KEY REFERENCES deliveries ON DELETE CASCADE,
    request TEXT NOT NULL,
    body BLOB NOT NULL,
    json BLOB
  );
  CREATE UNIQUE INDEX IF NOT EXISTS by_id ON deliveries (name, id, digest) WHERE id <> '';
  CREATE INDEX IF NOT EXISTS by_name ON deliveries (name);
  CREATE INDEX IF NOT EXISTS by_state ON deliveries (name, state);
  CREATE INDEX IF NOT EXISTS by_turn ON deliveries (name, turn) WHERE turn IS NOT NULL;
  CREATE INDEX IF NOT EXISTS by_retry ON deliveries (name, retry_at) WHERE retry_at IS NOT NULL;
  CREATE INDEX IF NOT EXISTS by_finish ON deliveries (name, finished_at) WHERE finished_at IS NOT NULL;
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${FORMAT_VERSION}`

/** The place at the back of the queue whose name is the first parameter. */
export const LAST_TURN = `(SELECT coalesce(max(turn), 0) + 1 FROM deliveries INDEXED BY by_turn
  WHERE name = ?1 AND turn IS NOT NULL)`

// On macOS only fullfsync reaches the disk. The size limit shrinks a log that one burst made large.
const SETTINGS = `PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;
  PRAGMA foreign_keys = ON; PRAGMA journal_size_limit = 67108864`

const IDENTIFY: Statement = [
  `SELECT application_id AS application, user_version AS version,
    (SELECT count(*) FROM sqlite_schema) AS objects FROM pragma_application_id, pragma_user_version`,
]

/** Opens the file, and writes nothing before it is known to be ours or empty. */
export async function openFile(path: string): Promise<Thread> {
  createPrivately(path)
  const found = statSync(path)
  if (found.isDirectory()) throw formatError(path, 'is a folder, so `file` must name a file in it')
  // SQLite takes a file of one byte for an empty one, and would write over it.
  if (!found.isFile() || found.size === 1) throw notOurs(path)
  const thread = await Thread.start(path)
  try {
    const isNew = await identify(thread, path)
    makePrivate(path)
    await thread.run({ begin: SETTINGS, statements: [] })
    if (isNew) await thread.run({ begin: `${WRITE}; ${SCHEMA}`, statements: [] })
    await thread.run({ begin: READ, statements: [], pin: true })
    return thread
  } catch (error) {
    await thread.close()
    if ((error as { code?: string }).code === 'SQLITE_NOTADB') throw notOurs(path)
    // libsql gives only SQLite's number for a file that it cannot open.
    throw messageOf(error).includes('Unable to open connection') ? cannotOpen(path, found) : error
  }
}

function notOurs(path: string): Error {
  return formatError(path, 'is not a hookline queue, so `file` must name another')
}

/** Gives whether the database is empty. */
async function identify(thread: Thread, path: string): Promise<boolean> {
  const [rows] = await thread.run({ begin: READ, statements: [IDENTIFY] })
  const [{ application, version, objects }] = rows as [
    Record<'application' | 'version' | 'objects', number>,
  ]
  if (application === 0 && version === 0 && objects === 0) return true
  if (application !== APPLICATION_ID || version < 1) throw notOurs(path)
  if (version > FORMAT_VERSION) throw newerFormat(path, version)
  return false
}
