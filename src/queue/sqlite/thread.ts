import { existsSync } from 'node:fs'
import { Worker } from 'node:worker_threads'
import { loadLibrary } from './library.js'
import source from './thread/main.js?source'
import { blobsOfJob, withOwnBlobs } from './thread/large-blobs.js'
import type { ThreadReply, Job, Options, Repetition, Request, Result } from './thread/messages.js'
import { releaseReserve } from './thread/reserve.js'

/** A connection on a thread of its own. Jobs run in order. It keeps a process alive only while busy. */
export class Thread {
  readonly #worker: Worker
  readonly #waiting: ((answer: ThreadReply) => void)[] = []
  readonly #exited: Promise<void>
  /** The answer to every job, once the thread has ended or is closing. */
  #end: ThreadReply | undefined

  static async start(path: string): Promise<Thread> {
    return new Thread({ path, libsql: await loadLibrary() })
  }

  private constructor(options: Options) {
    this.#worker = new Worker(source, { eval: true, execArgv: [], workerData: options })
    this.#worker.on('message', (answer: ThreadReply) => {
      this.#waiting.shift()?.(answer)
      if (this.#waiting.length === 0 && !this.#end) this.#worker.unref()
    })
    this.#worker.on('error', ({ message }) => (this.#end = { error: { message } }))
    this.#exited = new Promise((resolve) => {
      this.#worker.on('exit', () => {
        this.#end ??= { error: { message: 'its thread has ended' } }
        for (const settle of this.#waiting.splice(0)) settle(this.#end)
        // SQLite removes the log when the last connection closes.
        if (!existsSync(`${options.path}-wal`)) releaseReserve(options.path)
        resolve()
      })
    })
  }

  run(job: Job): Promise<Result[]> {
    return new Promise((resolve, reject) => {
      const settle = (answer: ThreadReply): void =>
        'results' in answer
          ? resolve(answer.results)
          : reject(Object.assign(new Error(), answer.error))
      if (this.#end) return settle(this.#end)
      const sent = withOwnBlobs(job)
      this.#send(sent, blobsOfJob(sent))
      if (this.#waiting.push(settle) === 1) this.#worker.ref()
    })
  }

  /**
   * Runs a job at an interval, even while the main thread is blocked. Omit `repetition` to stop it.
   */
  repeat(name: string, repetition?: Repetition): void {
    this.#send({ repeat: name, repetition })
  }

  /** Lets the jobs that were sent finish. */
  close(): Promise<void> {
    this.#end ??= { error: { message: 'it has been closed' } }
    this.#worker.ref()
    this.#send('close')
    return this.#exited
  }

  #send(request: Request, transfer: ArrayBuffer[] = []): void {
    this.#worker.postMessage(request, transfer)
  }
}
