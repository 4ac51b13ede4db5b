import { messageOf } from '../../log/text.js'
import { QueueError, closedError } from '../errors.js'
import { isAbsent } from './file.js'
import { READ, WRITE, openFile } from './schema.js'
import type { Repetition, Result, Statement, Thread } from './thread.js'

interface Write {
  statements: readonly Statement[]
  wanted(): boolean
  resolve(results: Result[]): void
  reject(error: unknown): void
}

/** So that a group of large bodies still commits within a write's time. */
const GROUP_BYTES = 16 * 1024 * 1024
/** Faults that pass by themselves. After any other, the file is opened anew. */
const PASSING = /^SQLITE_(BUSY|FULL|IOERR_WRITE)/

const shared = new Map<string, Database>()

/** One file's connection, shared by all its queues in this process. It groups their commits. */
export class Database {
  readonly #path: string
  readonly #repetitions = new Map<string, Repetition>()
  #users = 0
  #writes: Write[] = []
  #committing = false
  #opening: Promise<Thread> | undefined
  #thread: Thread | undefined
  #closing: Promise<void> | undefined

  /** Each call needs one call of `release`. */
  static use(path: string): Database {
    const database = shared.get(path) ?? new Database(path)
    shared.set(path, database)
    database.#users++
    return database
  }

  private constructor(path: string) {
    this.#path = path
  }

  async release(): Promise<void> {
    if (--this.#users > 0) return
    shared.delete(this.#path)
    await this.#opening?.catch(() => undefined)
    this.#drop()
    await this.#closing
  }

  async open(): Promise<void> {
    await this.#open()
  }

  /** A file that is not there has no rows. Reading does not make it, perhaps for the wrong user. */
  async read<Row>(statement: Statement): Promise<Row[]> {
    if (!this.#opening && isAbsent(this.#path)) return []
    const [rows] = await this.#run(await this.#open(), READ, [statement])
    return rows as Row[]
  }

  /** Resolves once synced. Writes that arrive during a commit share the next one, and its fate. */
  write(statements: readonly Statement[], wanted = (): boolean => true): Promise<Result[]> {
    return new Promise((resolve, reject) => {
      this.#writes.push({ statements, wanted, resolve, reject })
      if (this.#committing) return
      this.#committing = true
      setImmediate(() => void this.#commitAll())
    })
  }

  /** Writes again and again, even while the event loop is blocked, until the result is called. */
  repeat(name: string, statement: Statement, everyMs: number): () => void {
    const repetition = { job: { begin: WRITE, statements: [statement] }, everyMs }
    this.#repetitions.set(name, repetition)
    this.#thread?.repeat(name, repetition)
    return () => {
      this.#repetitions.delete(name)
      this.#thread?.repeat(name)
    }
  }

  async #commitAll(): Promise<void> {
    while (this.#writes.length > 0) {
      let group: Write[] | undefined
      try {
        const thread = await this.#open()
        group = this.#nextGroup()
        const statements = group.flatMap((write) => write.statements)
        const results = await this.#run(thread, WRITE, statements)
        for (const write of group) write.resolve(results.splice(0, write.statements.length))
      } catch (error) {
        for (const write of group ?? this.#writes.splice(0)) write.reject(error)
      }
    }
    this.#committing = false
  }

  #nextGroup(): Write[] {
    const group: Write[] = []
    let bytes = 0
    let taken = 0
    for (const write of this.#writes) {
      if (bytes > GROUP_BYTES) break
      taken++
      if (!write.wanted()) {
        write.reject(new QueueError('The write was given up before it began.'))
        continue
      }
      group.push(write)
      for (const [, values = []] of write.statements) {
        for (const value of values) if (value instanceof Uint8Array) bytes += value.length
      }
    }
    this.#writes = this.#writes.slice(taken)
    return group
  }

  async #run(thread: Thread, begin: string, statements: Statement[]): Promise<Result[]> {
    try {
      return await thread.run({ begin, statements })
    } catch (error) {
      const { code = '' } = error as { code?: string }
      if (!PASSING.test(code) && thread === this.#thread) this.#drop()
      throw this.#explain(error)
    }
  }

  #open(): Promise<Thread> {
    if (this.#users === 0) return Promise.reject(closedError())
    return (this.#opening ??= Promise.resolve(this.#closing)
      .then(() => openFile(this.#path))
      .then(
        (thread) => {
          for (const [name, repetition] of this.#repetitions) thread.repeat(name, repetition)
          return (this.#thread = thread)
        },
        (error: unknown) => {
          this.#opening = undefined
          throw this.#explain(error)
        },
      ))
  }

  #drop(): void {
    this.#closing = this.#thread?.close() ?? this.#closing
    this.#thread = this.#opening = undefined
  }

  #explain(error: unknown): QueueError {
    if (error instanceof QueueError) return error
    return new QueueError(`${this.#path} cannot be used: ${messageOf(error)}.`)
  }
}
