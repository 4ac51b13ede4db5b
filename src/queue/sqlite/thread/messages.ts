// What the main thread and the database's thread send each other.

export type Value = string | number | Uint8Array | null
export type Statement = readonly [sql: string, values?: Value[]]
/** The rows of a `SELECT`, and for any other statement the number of rows that it changed. */
export type Result = unknown[] | number

/** Reading the schema takes the read lock at once, where a busy file can still be waited for. */
export const READ = 'BEGIN; PRAGMA schema_version'
export const WRITE = 'BEGIN IMMEDIATE'

/** The codes with which a full disk, a quota or a limit on file size is reported. */
export const DISK_FULL = /^SQLITE_(FULL|IOERR_WRITE|IOERR_SHMSIZE)/

/** One transaction. */
export interface Job {
  /** SQL to run first. A transaction that it opens is committed after the statements. */
  begin: string
  statements: readonly Statement[]
  /**
   * A query for the `bytes` of disk that must stay reserved. A job without one may use the reserve.
   */
  headroom?: string | undefined
  /** Remember the file's inode and format version, and fail any later job if either has changed. */
  pin?: boolean
}

export interface Repetition {
  job: Job
  everyMs: number
}

export interface Options {
  path: string
  /** The path of libsql, or `undefined` for `node:sqlite`. */
  libsql: string | undefined
}

export type Request = Job | 'close' | { repeat: string; repetition: Repetition | undefined }
export type ThreadReply = { results: Result[] } | { error: { message: string; code?: string } }
