// The table is made by the first cancel of a push, so opening an older file needs no write.
import type { Database } from './database.js'
import type { Statement } from './thread/messages.js'

const TABLE = `CREATE TABLE IF NOT EXISTS cancelled_commits (
    name TEXT NOT NULL,
    ref_and_sha TEXT NOT NULL,
    seq INTEGER NOT NULL,
    PRIMARY KEY (name, ref_and_sha)
  ) WITHOUT ROWID`
// A trigger, so that it also applies when an older hookline queues the record again.
const TRIGGER = `CREATE TRIGGER IF NOT EXISTS forget_cancelled AFTER UPDATE OF round ON deliveries
  BEGIN DELETE FROM cancelled_commits WHERE name = new.name AND seq = new.seq; END`
const HAS_TABLE = "SELECT 1 FROM sqlite_schema WHERE name = 'cancelled_commits'"
// changes() counts the rows of the statement before it.
const REMEMBER = `INSERT OR REPLACE INTO cancelled_commits
  SELECT ?1, value, ?2 FROM json_each(?3) WHERE changes() > 0`
const FIND = 'SELECT seq FROM cancelled_commits WHERE name = ?1 AND ref_and_sha = ?2'
const FORGET = `DELETE FROM cancelled_commits
  WHERE name = ?1 AND ref_and_sha IN (SELECT value FROM json_each(?2))`

/** The cancelled commits of one queue. */
export class CancelledCommits {
  readonly #database: Database
  readonly #name: string

  constructor(database: Database, name: string) {
    this.#database = database
    this.#name = name
  }

  /**
   * Runs the updates in one transaction, and stores the commits if any of them changes a row.
   * Returns whether each did.
   */
  async rememberWith(
    updates: Statement[],
    seq: number,
    commits: readonly string[],
  ): Promise<boolean[]> {
    const remember: Statement = [REMEMBER, [this.#name, seq, JSON.stringify(commits)]]
    const statements: Statement[] =
      commits.length === 0
        ? updates
        : [[TABLE], [TRIGGER], ...updates.flatMap((update) => [update, remember])]
    const results = await this.#database.write(statements)
    return updates.map((update) => results[statements.indexOf(update)] !== 0)
  }

  async find(commit: string): Promise<number | undefined> {
    if (!(await this.#hasTable())) return undefined
    const [[found]] = await this.#database.read<[{ seq: number }[]]>([FIND, [this.#name, commit]])
    return found?.seq
  }

  async forget(commits: readonly string[]): Promise<void> {
    if (!(await this.#hasTable())) return
    await this.#database.write([[FORGET, [this.#name, JSON.stringify(commits)]]])
  }

  async #hasTable(): Promise<boolean> {
    const [tables] = await this.#database.read<[unknown[]]>([HAS_TABLE])
    return tables.length > 0
  }
}
