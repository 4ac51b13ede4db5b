import { QueueError } from './errors.js'

/**
 * Rejects if `work` takes too long. It cannot stop the work, which may still take effect. The time
 * starts again whenever `bytesRead` has changed, so a large reply may cross a slow link.
 */
export function within<Result>(
  ms: number,
  place: string,
  work: (wanted: () => boolean) => Promise<Result>,
  bytesRead?: () => number,
): Promise<Result> {
  return new Promise((resolve, reject) => {
    let wanted = true
    let bytes = bytesRead?.()
    const giveUp = (): void => {
      const before = bytes
      bytes = bytesRead?.()
      if (bytes !== before) return void timer.refresh()
      wanted = false
      reject(new QueueError(`${place} did not answer within ${ms / 1000} s.`))
    }
    const working = work(() => wanted)
    // After a hook has blocked the event loop, timers fire before an answer that is waiting is read.
    const timer = setTimeout(() => setImmediate(giveUp), ms)
    void working.then(resolve, reject).then(() => clearTimeout(timer))
  })
}

/** Sleeps for `ms`, or until the signal is aborted. */
export function pause(ms: number, signal: AbortSignal): Promise<void> {
  if (signal.aborted) return Promise.resolve()
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer)
      signal.removeEventListener('abort', end)
      resolve()
    }
    const timer = setTimeout(end, ms)
    signal.addEventListener('abort', end)
  })
}

/** Waits for `work`, but only `graceMs` more once the signal is aborted. */
export function withGrace<Result>(
  work: Promise<Result>,
  signal: AbortSignal,
  graceMs: number,
): Promise<Result | undefined> {
  return new Promise((resolve, reject) => {
    let timer: NodeJS.Timeout | undefined
    const start = (): void => void (timer = setTimeout(() => resolve(undefined), graceMs))
    if (signal.aborted) start()
    else signal.addEventListener('abort', start)
    void work.then(resolve, reject).then(() => {
      clearTimeout(timer)
      signal.removeEventListener('abort', start)
    })
  })
}

/** Calls `step` once the steps that were given earlier have settled, and settles as it does. */
export type Sequence = <Result>(step: () => Promise<Result>) => Promise<Result>

export function createSequence(): Sequence {
  let last: Promise<unknown> = Promise.resolve()
  return (step) => {
    const result = last.then(step)
    last = result.then(ignore, ignore)
    return result
  }
}

function ignore(): void {}

/** The timeout of a write, which leaves the sender time to get its 503. */
export const WRITE_MS = 3000
/** The timeout of opening and of reading. */
export const READ_MS = 15_000
/** The wait before a store that failed is tried again. */
export const RETRY_MS = 1000
