import { statSync } from 'node:fs'
import { SqliteConnection, errorCode } from './driver.js'
import { DISK_FULL, WRITE } from './messages.js'
import type { Job, Options, Result } from './messages.js'
import { fileSize, releaseReserve, reserveRoom } from './reserve.js'

/** The log is checkpointed when it passes this size, and cut back to it when it is next reused. */
const LOG_BYTES = 4 * 1024 * 1024

// On macOS only fullfsync reaches the disk. Temporary files would fail on a full disk. The cache,
// in KiB, holds the records that one search of the page reads, which the default does not.
const SETTINGS = `PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA foreign_keys = ON;
  PRAGMA cache_size = -4096;
  PRAGMA temp_store = MEMORY; PRAGMA wal_autocheckpoint = 0; PRAGMA journal_size_limit = ${LOG_BYTES}`
const VERSION = 'SELECT user_version AS version FROM pragma_user_version'
const SIZES = `SELECT page_count * page_size AS total, (page_count - freelist_count) * page_size AS used
  FROM pragma_page_count, pragma_freelist_count, pragma_page_size`

const isFull = (error: unknown): boolean => DISK_FULL.test(errorCode(error))

/** Runs transactions on one file, and keeps its write-ahead log safe and small. */
export class Transactions {
  readonly #options: Options
  readonly #connection: SqliteConnection
  /** A connection cannot checkpoint inside its own transaction, so this second one does. */
  #checkpointer: SqliteConnection | undefined
  #pinned: { version: number; inodes: string } | undefined
  #hasWritten = false

  constructor(options: Options) {
    this.#options = options
    this.#connection = new SqliteConnection(options)
  }

  run(job: Job): Result[] {
    if (job.pin) this.#pin()
    try {
      return this.#transact(job)
    } catch (error) {
      if (!isFull(error) || !this.#pinned) throw error
    }
    try {
      // After a checkpoint, the log's own space is used again.
      this.#checkpoint()
    } catch (error) {
      if (job.headroom || !isFull(error)) throw error
      // 0.1.0 kept no reserve, so its write-ahead log may be too large to checkpoint on this disk.
      // Skip the reserve, so that the backlog can still use the space left in the log.
      return this.#transact(job, false)
    }
    if (!job.headroom) releaseReserve(this.#options.path)
    return this.#transact(job)
  }

  /** If it fails, it is tried again after the next job. */
  checkpointIfDue(logBytes = LOG_BYTES): void {
    try {
      if (this.#hasWritten && fileSize(`${this.#options.path}-wal`) > logBytes) this.#checkpoint()
    } catch {
      // Another process holds the lock, or the next write will report the same error.
    }
  }

  close(): void {
    // On a full disk, SQLite's own last checkpoint would need the reserve.
    this.checkpointIfDue(0)
    this.#checkpointer?.close()
    this.#connection.close()
  }

  #pin(): void {
    this.#checkpointer ??= new SqliteConnection(this.#options)
    for (const connection of [this.#connection, this.#checkpointer]) connection.exec(SETTINGS)
    this.#pinned = { version: this.#version(), inodes: this.#inodes() }
  }

  #transact({ begin, statements, headroom }: Job, needsReserve = true): Result[] {
    const connection = this.#connection
    try {
      connection.exec(begin)
      if (this.#pinned && this.#version() !== this.#pinned.version) {
        throw new Error('its format version has changed')
      }
      // Also beforehand, since a large body spills into the log and could use up the headroom.
      if (headroom) this.#reserve(headroom)
      const results = statements.map((statement) => connection.run(statement))
      if (results.some((changes) => typeof changes === 'number' && changes > 0)) {
        if (needsReserve) this.#reserve(headroom)
        this.#hasWritten = true
      }
      if (connection.inTransaction) connection.exec('COMMIT')
      // Writes to a file that was deleted would succeed, and be lost.
      if (this.#pinned && this.#inodes() !== this.#pinned.inodes) {
        this.#hasWritten = false
        throw new Error('it was deleted or replaced')
      }
      return results
    } finally {
      if (connection.inTransaction) connection.exec('ROLLBACK')
    }
  }

  #reserve(headroom: string | undefined): void {
    const { total, used } = this.#connection.get<{ total: number; used: number }>(SIZES)
    const spare = headroom ? this.#connection.get<{ bytes: number }>(headroom).bytes : 0
    reserveRoom(this.#options.path, Math.max(total, used + spare))
  }

  /**
   * Before SQLite 3.51.3, a checkpoint loses commits if another connection restarts the log while
   * it runs (the "WAL-reset" bug). Only a writer restarts the log. So automatic checkpoints are
   * off, and this one holds the write lock.
   */
  #checkpoint(): void {
    const copy = (): void => this.#checkpointer?.exec('PRAGMA wal_checkpoint(PASSIVE)')
    this.#connection.exec(WRITE)
    try {
      copy()
    } catch (error) {
      if (!isFull(error)) throw error
      releaseReserve(this.#options.path)
      copy()
    } finally {
      this.#connection.exec('ROLLBACK')
    }
  }

  #version(): number {
    return this.#connection.get<{ version: number }>(VERSION).version
  }

  #inodes(): string {
    const { path } = this.#options
    return [path, `${path}-wal`]
      .map((file) => statSync(file, { throwIfNoEntry: false })?.ino)
      .join()
  }
}
