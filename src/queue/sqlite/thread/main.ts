// The program of the thread that owns the connection. SQLite's calls block for as long as a sync or
// another process's lock takes, and libsql closes a connection only when its thread ends. The build
// inlines this folder as text, so the thread needs no file of its own however the app is bundled.
import { parentPort, workerData } from 'node:worker_threads'
import type { MessagePort } from 'node:worker_threads'
import { errorCode } from './driver.js'
import { blobsOfJob, blobsOfResults, free } from './large-blobs.js'
import type { ThreadReply, Job, Options, Request } from './messages.js'
import { Transactions } from './transactions.js'

/** How long a transaction waits for another process's lock. */
const BUSY_MS = 2000

const port = parentPort as MessagePort
const timers = new Map<string, NodeJS.Timeout>()
const sleeper = new Int32Array(new SharedArrayBuffer(4))
let transactions: Transactions | undefined

/** SQLite's own busy handler backs off so far that a busier process can starve this one. */
function runWhenUnlocked(job: Job): ThreadReply {
  for (const end = performance.now() + BUSY_MS; ; Atomics.wait(sleeper, 0, 0, 1)) {
    try {
      transactions ??= new Transactions(workerData as Options)
      return { results: transactions.run(job) }
    } catch (error) {
      const code = errorCode(error)
      if (code.startsWith('SQLITE_BUSY') && performance.now() < end) continue
      return { error: { message: (error as Error).message, code } }
    }
  }
}

port.on('message', (request: Request) => {
  if (request === 'close') {
    timers.forEach((timer) => clearInterval(timer))
    transactions?.close()
    port.close()
  } else if ('repeat' in request) {
    const { repeat: name, repetition } = request
    clearInterval(timers.get(name))
    if (!repetition) timers.delete(name)
    else
      timers.set(
        name,
        setInterval(() => runWhenUnlocked(repetition.job), repetition.everyMs),
      )
  } else {
    const answer = runWhenUnlocked(request)
    free(blobsOfJob(request))
    port.postMessage(answer, 'results' in answer ? blobsOfResults(answer.results) : [])
    transactions?.checkpointIfDue()
  }
})
