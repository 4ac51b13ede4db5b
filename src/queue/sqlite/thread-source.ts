/**
 * The program of the thread that owns the connection. libsql's calls block, for as long as a sync or
 * another process's lock takes, and it closes a connection only when the thread ends.
 *
 * It is text, so that it needs no file of its own however the package is loaded or bundled. It knows
 * nothing of deliveries: thread.ts has the types of its messages.
 */
export const THREAD_SOURCE = `
const { statSync } = require('node:fs')
const { parentPort, workerData: { libsql, path, busyMs } } = require('node:worker_threads')
const db = new (require(libsql))(path)
const prepared = new Map()
const repeated = new Map()
const sleeper = new Int32Array(new SharedArrayBuffer(4))
let pinned

function execute([sql, values = []]) {
  if (!prepared.has(sql)) prepared.set(sql, db.prepare(sql))
  const statement = prepared.get(sql)
  return sql.startsWith('SELECT') ? statement.all(values) : statement.run(values).changes
}

// Writes to a file that was deleted would succeed, and be lost.
const files = () => ['', '-wal'].map((end) => statSync(path + end, { throwIfNoEntry: false })?.ino).join()
const version = () => execute(['SELECT user_version FROM pragma_user_version'])[0].user_version

function transact({ begin, statements }) {
  try {
    db.exec(begin)
    if (pinned && version() !== pinned.version) throw new Error('its format version has changed')
    const results = statements.map(execute)
    if (db.inTransaction) db.exec('COMMIT')
    if (pinned && files() !== pinned.files) throw new Error('it was deleted or replaced')
    return results
  } catch (error) {
    // libsql leaves a statement that failed in a state in which it fails again.
    prepared.clear()
    if (db.inTransaction) db.exec('ROLLBACK')
    throw error
  }
}

// SQLite's own busy handler backs off so far that a busier process can starve this one.
function patiently(job) {
  for (const end = performance.now() + busyMs; ; Atomics.wait(sleeper, 0, 0, 1)) {
    try {
      const results = transact(job)
      if (job.pin) pinned = { version: version(), files: files() }
      return { results }
    } catch ({ message, code }) {
      if (!/^SQLITE_BUSY/.test(code) || performance.now() > end) return { fault: { message, code } }
    }
  }
}

parentPort.on('message', (message) => {
  if (message === 'close') {
    for (const timer of repeated.values()) clearInterval(timer)
    db.close()
    parentPort.close()
  } else if ('repeat' in message) {
    const { repeat, job, everyMs } = message
    clearInterval(repeated.get(repeat))
    if (job) repeated.set(repeat, setInterval(() => patiently(job), everyMs))
    else repeated.delete(repeat)
  } else parentPort.postMessage(patiently(message))
})
`
