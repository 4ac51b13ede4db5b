import { Worker } from 'node:worker_threads'
import { resolvePeers } from '../peers.js'
import { THREAD_SOURCE } from './thread-source.js'

export type Statement = readonly [sql: string, values?: (string | number | Uint8Array | null)[]]
/** The rows of a `SELECT`, and for any other statement the number of rows that it changed. */
export type Result = unknown[] | number

/** One transaction. */
export interface Job {
  /** SQL to run first. A transaction that it opens is committed after the statements. */
  begin: string
  statements: readonly Statement[]
  /** From now on, fail any job that finds another file or format version. */
  pin?: boolean
}

export interface Repetition {
  job: Job
  everyMs: number
}

type Answer = { results: Result[] } | { fault: { message: string; code?: string } }

/** How long a transaction waits for another process's lock. */
const BUSY_MS = 2000

/** A connection on a thread of its own. Jobs run in order. It keeps a process alive only while busy. */
export class Thread {
  readonly #worker: Worker
  readonly #waiting: ((answer: Answer) => void)[] = []
  readonly #exited: Promise<void>
  #end: Answer | undefined

  static async start(path: string): Promise<Thread> {
    // Held by the main thread too, or Node would unload the addon under its native threads.
    await import('libsql')
    return new Thread(path)
  }

  private constructor(path: string) {
    const [libsql] = resolvePeers('sqliteQueue', 'libsql')
    const workerData = { libsql, path, busyMs: BUSY_MS }
    this.#worker = new Worker(THREAD_SOURCE, { eval: true, execArgv: [], workerData })
    this.#worker.on('message', (answer: Answer) => {
      this.#waiting.shift()?.(answer)
      if (this.#waiting.length === 0 && !this.#end) this.#worker.unref()
    })
    this.#worker.on('error', ({ message }) => (this.#end = { fault: { message } }))
    this.#exited = new Promise((resolve) => {
      this.#worker.on('exit', () => {
        this.#end ??= { fault: { message: 'its thread has ended' } }
        for (const settle of this.#waiting.splice(0)) settle(this.#end)
        resolve()
      })
    })
  }

  run(job: Job): Promise<Result[]> {
    return new Promise((resolve, reject) => {
      const settle = (answer: Answer): void =>
        'results' in answer
          ? resolve(answer.results)
          : reject(Object.assign(new Error(), answer.fault))
      if (this.#end) return settle(this.#end)
      this.#worker.postMessage(job)
      if (this.#waiting.push(settle) === 1) this.#worker.ref()
    })
  }

  /** Runs a job again and again, even while the main thread is blocked. Without one, it stops. */
  repeat(name: string, repetition?: Repetition): void {
    this.#worker.postMessage({ repeat: name, ...repetition })
  }

  /** Lets the jobs that were sent finish. */
  close(): Promise<void> {
    this.#end ??= { fault: { message: 'it has been closed' } }
    this.#worker.ref()
    this.#worker.postMessage('close')
    return this.#exited
  }
}
