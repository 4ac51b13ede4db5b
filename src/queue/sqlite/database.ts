import { setImmediate as nextTurn } from 'node:timers/promises'
import { errorMessage } from '../../log/text.js'
import { sharedState } from '../../shared-state.js'
import { QueueError, closedError } from '../errors.js'
import { isAbsent } from './file.js'
import { openFile } from './open.js'
import type { OpenFile } from './open.js'
import { DISK_FULL, READ, WRITE } from './thread/messages.js'
import type { Job, Repetition, Result, Statement } from './thread/messages.js'

interface WriteOptions {
  /** Once it returns false, a write that has not begun is dropped. */
  wanted?: () => boolean
  /** Whether it stores a new delivery, and so must leave room for the backlog to run. */
  isNew?: boolean
  /** Runs it after the other writes of its commit. */
  last?: boolean
}

interface Write extends WriteOptions {
  statements: readonly Statement[]
  resolve(results: Result[]): void
  reject(error: unknown): void
}

/** So that a group of large bodies still commits within a write's timeout. */
const GROUP_BYTES = 16 * 1024 * 1024
/**
 * Disk space to keep free: for each waiting record's history, and for a prune's write-ahead log.
 */
const HEADROOM = `SELECT 262144 + min(16777216, 512 * total(records)) AS bytes
  FROM counts WHERE state = 'waiting'`

const openDatabases = (): Map<string, Database> =>
  sharedState('sqlite-databases', () => new Map<string, Database>())

/** Whether a write failed for lack of space. */
export function isDiskFull(error: unknown): boolean {
  return (error as { diskFull?: boolean }).diskFull === true
}

/** One file's connection, shared by all its queues in this process. It groups their commits. */
export class Database {
  readonly #path: string
  readonly #repetitions = new Map<string, Repetition>()
  #users = 0
  #writes: Write[] = []
  #committing = false
  #opening: Promise<OpenFile> | undefined
  #file: OpenFile | undefined
  #closing: Promise<void> | undefined

  /** Each call needs one call of `release`. */
  static use(path: string): Database {
    const database = openDatabases().get(path) ?? new Database(path)
    openDatabases().set(path, database)
    database.#users++
    return database
  }

  private constructor(path: string) {
    this.#path = path
  }

  async release(): Promise<void> {
    if (--this.#users > 0) return
    openDatabases().delete(this.#path)
    await this.#opening?.catch(() => undefined)
    this.#disconnect()
    await this.#closing
  }

  async open(): Promise<void> {
    await this.#open()
  }

  /**
   * Returns the rows of each query. A missing file gives no rows and is not created, since the
   * reader may be another user than the server.
   */
  async read<Rows extends unknown[][]>(...statements: Statement[]): Promise<Rows> {
    if (!this.#opening && isAbsent(this.#path)) return statements.map(() => []) as unknown as Rows
    return (await this.#run(await this.#open(), { begin: READ, statements })) as Rows
  }

  /** Resolves once synced. Writes that arrive during a commit share the next one. */
  write(statements: readonly Statement[], options?: WriteOptions): Promise<Result[]> {
    return new Promise((resolve, reject) => {
      this.#writes.push({ statements, resolve, reject, ...options })
      if (!this.#committing) void this.#commitAll()
    })
  }

  /** Writes at an interval, even while the event loop is blocked. Returns a cancel function. */
  repeat(name: string, statement: Statement, everyMs: number): () => void {
    const repetition = { job: { begin: WRITE, statements: [statement] }, everyMs }
    this.#repetitions.set(name, repetition)
    this.#file?.thread.repeat(name, repetition)
    return () => {
      this.#repetitions.delete(name)
      this.#file?.thread.repeat(name)
    }
  }

  async #commitAll(): Promise<void> {
    this.#committing = true
    while (this.#writes.length > 0) {
      // Lets the writes that the last commit led to join this one.
      await nextTurn()
      try {
        const file = await this.#open()
        await this.#commit(file, this.#nextGroup())
      } catch (error) {
        for (const write of this.#writes.splice(0)) write.reject(error)
      }
    }
    this.#committing = false
  }

  async #commit(file: OpenFile, group: Write[]): Promise<void> {
    try {
      const statements = group.flatMap((write) => write.statements)
      const headroom = group.some((write) => write.isNew) ? HEADROOM : undefined
      const results = await this.#run(file, { begin: WRITE, statements, headroom })
      for (const write of group) write.resolve(results.splice(0, write.statements.length))
    } catch (error) {
      if (!isDiskFull(error) || group.length === 1) {
        for (const write of group) write.reject(error)
        return
      }
      // A delivery that does not fit must not fail the writes that would make room.
      for (const write of group) {
        if (write.isNew) write.reject(error)
        else await this.#commit(file, [write])
      }
    }
  }

  #nextGroup(): Write[] {
    const group: Write[] = []
    let bytes = 0
    let taken = 0
    for (const write of this.#writes) {
      if (bytes > GROUP_BYTES) break
      taken++
      if (write.wanted?.() === false) {
        write.reject(new QueueError('The write timed out before it began.'))
        continue
      }
      group.push(write)
      for (const [, values = []] of write.statements) {
        for (const value of values) if (ArrayBuffer.isView(value)) bytes += value.length
      }
    }
    this.#writes = this.#writes.slice(taken)
    return group.sort((a, b) => Number(a.last ?? false) - Number(b.last ?? false))
  }

  async #run(file: OpenFile, job: Job): Promise<Result[]> {
    try {
      return await file.thread.run(job)
    } catch (error) {
      const { code = '', message } = error as Error & { code?: string }
      // A busy file or a full disk is temporary. After any other error, the file is reopened.
      const isTemporary = code.startsWith('SQLITE_BUSY') || DISK_FULL.test(code)
      if (!isTemporary && file === this.#file) this.#disconnect()
      const lacksAdditions = /no such (table|column|index)|has no column/.test(message)
      throw this.#explain((lacksAdditions && file.additionsError) || error)
    }
  }

  #open(): Promise<OpenFile> {
    if (this.#users === 0) return Promise.reject(closedError())
    return (this.#opening ??= Promise.resolve(this.#closing)
      .then(() => openFile(this.#path))
      .then(
        (file) => {
          for (const [name, repetition] of this.#repetitions) file.thread.repeat(name, repetition)
          return (this.#file = file)
        },
        (error: unknown) => {
          this.#opening = undefined
          throw this.#explain(error)
        },
      ))
  }

  #disconnect(): void {
    this.#closing = this.#file?.thread.close() ?? this.#closing
    this.#file = this.#opening = undefined
  }

  #explain(error: unknown): QueueError {
    if (error instanceof QueueError) return error
    const diskFull = DISK_FULL.test((error as { code?: string }).code ?? '')
    const cause = errorMessage(error)
    // SQLite reports a full disk as "disk I/O error" too.
    const hint = diskFull && !cause.includes('full') ? ' The disk may be full.' : ''
    const explained = new QueueError(`${this.#path} cannot be used: ${cause}.${hint}`)
    return Object.defineProperty(explained, 'diskFull', { value: diskFull })
  }
}
