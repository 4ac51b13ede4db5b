import timers from 'node:timers/promises'
import { onTestFinished, vi } from 'vitest'

/** Ends the client's waits at once. Returns a clock that runs as if they had taken their time. */
export function skipWaits() {
  let skippedMs = 0
  const spy = vi.spyOn(timers, 'setTimeout').mockImplementation(async (ms, value, options) => {
    options?.signal?.throwIfAborted()
    skippedMs += ms
    return value
  })
  onTestFinished(() => spy.mockRestore())
  return () => performance.now() + skippedMs
}
