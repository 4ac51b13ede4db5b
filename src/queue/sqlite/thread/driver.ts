// All that differs between libsql and node:sqlite.
import { createRequire } from 'node:module'
import type { Options, Result, Statement, Value } from './messages.js'

interface Prepared {
  all(...values: Value[] | [Value[]]): unknown[]
  run(...values: Value[] | [Value[]]): { changes: number }
}

interface Database {
  readonly inTransaction?: boolean
  readonly isTransaction?: boolean
  prepare(sql: string): Prepared
  exec(sql: string): void
  close(): void
}

type DatabaseClass = new (path: string) => Database

/** node:sqlite reports only SQLite's numbers: an extended code, whose low byte is the primary one. */
// prettier-ignore
const CODE_NAMES: Record<number, string> = {
  5: 'BUSY', 8: 'READONLY', 13: 'FULL', 14: 'CANTOPEN', 26: 'NOTADB',
  778: 'IOERR_WRITE', 4874: 'IOERR_SHMSIZE',
}

/** Returns an error's code by SQLite's name for it, such as `SQLITE_BUSY`. */
export function errorCode(error: unknown): string {
  const { code = '', errcode = 0, message } = error as Error & { code?: string; errcode?: number }
  if (String(message).includes('Unable to open connection')) return 'SQLITE_CANTOPEN'
  const name = CODE_NAMES[errcode] ?? CODE_NAMES[errcode & 0xff]
  return name ? `SQLITE_${name}` : code
}

export class SqliteConnection {
  readonly #database: Database
  readonly #isLibsql: boolean
  readonly #prepared = new Map<string, Prepared>()

  constructor({ path, libsql }: Options) {
    const load = createRequire(libsql ?? path)
    const Database = libsql
      ? (load(libsql) as DatabaseClass)
      : (load('node:sqlite') as { DatabaseSync: DatabaseClass }).DatabaseSync
    this.#database = new Database(path)
    this.#isLibsql = libsql !== undefined
  }

  get inTransaction(): boolean {
    return Boolean(this.#database.inTransaction ?? this.#database.isTransaction)
  }

  exec(sql: string): void {
    this.#database.exec(sql)
  }

  run([sql, values = []]: Statement): Result {
    const prepared = this.#prepared.get(sql) ?? this.#database.prepare(sql)
    this.#prepared.set(sql, prepared)
    const args: Value[] | [Value[]] = this.#isLibsql ? [values] : values
    try {
      return sql.startsWith('SELECT') ? prepared.all(...args) : prepared.run(...args).changes
    } catch (error) {
      // libsql leaves a statement that failed in a state in which it fails again.
      this.#prepared.delete(sql)
      throw error
    }
  }

  /** Returns the first row of a query. */
  get<Row>(sql: string): Row {
    return (this.run([sql]) as Row[])[0] as Row
  }

  close(): void {
    this.#database.close()
  }
}
