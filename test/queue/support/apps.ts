import { dirname, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { sqliteQueue } from 'hookline/sqlite'
import { deliver } from 'hookline/testing'
import { expect, onTestFinished } from 'vitest'
import { connect } from '../../../src/chain/queue.js'
import { SECRET, recordingApp } from '../../support/app.js'
import { eventually, temporaryFolder } from '../../support/processes.js'

/** The library that the store uses too: two in one process would drop each other's file locks. */
export const Database = await import('libsql').then(
  (libsql) => libsql.default,
  () => process.getBuiltinModule('node:sqlite').DatabaseSync,
)

export function execute(file, sql) {
  const db = new Database(file, { timeout: 30_000 })
  db.exec(sql)
  db.close()
}

/** A store for one test: `options` say where it is, and `open` returns a queue on it. */
export function storeOf(makeQueue, options) {
  const open = (more = {}) => {
    const queue = makeQueue({ ...options, backoffMs: 10, ...more })
    onTestFinished(() => queue.close())
    return queue
  }
  return { options, open }
}

export function sqliteFile(file = join(temporaryFolder(), 'deliveries.db')) {
  /** Takes the write lock, as another program might, and returns an unlock function. */
  const lock = () => {
    const db = new Database(file, { timeout: 30_000 })
    db.exec('BEGIN IMMEDIATE')
    return () => {
      db.exec('ROLLBACK')
      db.close()
    }
  }
  // A process that was stopped while it held the lock would stop all the others.
  const pause = async (child) => {
    const unlock = lock()
    child.kill('SIGSTOP')
    await sleep(200)
    unlock()
  }
  return { ...storeOf(sqliteQueue, { file }), file, folder: dirname(file), lock, pause }
}

/** A recording app on a queue of its own, whose store may be unable to open. */
export function startApp(store, queueOptions = {}, appOptions = {}) {
  const queue = store.open(queueOptions)
  const recording = recordingApp({ queue, ...appOptions })
  const answer = (delivery, more = {}) =>
    deliver(recording.app, { secret: SECRET, delivery, payload: { delivery }, ...more })
  const send = async (delivery, more = {}) => (await answer(delivery, more)).reason
  const ran = () => recording.calls.map((call) => call.delivery)
  /** A store shows a result before `onOutcome` gets it, and closing waits for those calls. */
  const outcomesAfterClose = () => recording.app.close().then(() => recording.outcomes)
  return { ...recording, queue, answer, send, ran, outcomesAfterClose }
}

export async function readyApp(store, queueOptions = {}, appOptions = {}) {
  const started = startApp(store, queueOptions, appOptions)
  await started.app.ready
  return started
}

/** The queue as an app sees it, with no worker. */
export function connectTo(store, options = {}) {
  const consumer = { log: console, ready: Promise.resolve() }
  return store.open({ worker: false, ...options })[connect](consumer)
}

/** Waits until a record is in a state, and returns it. */
export function reaches(queue, keyOrId, state) {
  return eventually(async () => {
    const record = await queue.get(keyOrId)
    expect(record?.state).toBe(state)
    return record
  })
}

export const outcomesOf = (record) => record.history.map((run) => run.outcome)
export const idsOf = (records) => records.map((record) => record.id)

export function untilAborted(signal) {
  return new Promise((_resolve, reject) => {
    signal.addEventListener('abort', () => reject(signal.reason))
  })
}
