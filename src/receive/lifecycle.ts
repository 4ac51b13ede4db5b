import type { Receiver } from './receiver.js'
import { CLOSING } from './refusals.js'

/** How long aborted hooks get to end, so that one that ignores its signal cannot hang `close`. */
const GRACE_MS = 500

/** Gives the function that closes an app. It may be called again, with a shorter time. */
export function closerOf(receiver: Receiver): (timeoutMs: number | undefined) => Promise<void> {
  const timeUp = new AbortController()
  let closed: Promise<void> | undefined

  const drain = async (): Promise<void> => {
    const idle = receiver.traffic.close()
    const graceOver = new Promise<void>((resolve) => {
      timeUp.signal.addEventListener('abort', () => {
        receiver.uploads.refuseAll(CLOSING)
        receiver.traffic.abort()
        const timer = setTimeout(resolve, GRACE_MS)
        void idle.then(() => clearTimeout(timer))
      })
    })
    await Promise.race([idle, graceOver])
    receiver.uploads.refuseAll(CLOSING)
    await receiver.queue?.close(timeUp.signal)
  }

  return async (timeoutMs) => {
    const timer = timeoutMs === undefined ? undefined : setTimeout(() => timeUp.abort(), timeoutMs)
    try {
      await (closed ??= drain())
    } finally {
      clearTimeout(timer)
    }
  }
}
