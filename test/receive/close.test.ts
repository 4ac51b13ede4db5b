import { once } from 'node:events'
import { expect, onTestFinished, test, vi } from 'vitest'
import { gate, recordingApp } from '../support/app.js'
import { send, upload } from '../support/send.js'

const CLOSING = { status: 503, reason: 'closing', body: 'Service Unavailable' }

/** An app with one delivery in its hook. */
async function busyApp(work, options = {}) {
  const started = gate()
  const hook = (_payload, _event, _id, _log, context) => (started.open(context), work(context))
  const recording = recordingApp({ hook, ...options })
  const answer = send(recording.app)
  return { ...recording, answer, context: await started.opened }
}

test('an idle app closes at once, again and again, and refuses from then on', async () => {
  const { app, calls, logText } = recordingApp()
  await Promise.all([app.close(), app.close()])
  await app.close({ timeoutMs: 600_000 })
  expect(await send(app)).toEqual(CLOSING)
  expect(logText()).toContain('the app is closing')
  expect(calls).toEqual([])
})

test.each([undefined, 0])(
  'waits for a running chain, with respondWithinMs %s',
  async (respondWithinMs) => {
    const work = gate()
    const { app, outcomes, context } = await busyApp(() => work.opened, { respondWithinMs })
    const closed = vi.fn()
    const closing = app.close().then(closed)
    expect(await send(app)).toEqual(CLOSING)
    await new Promise((resolve) => setTimeout(resolve, 30))
    expect(closed).not.toHaveBeenCalled()
    work.open(true)
    await closing
    expect(outcomes.at(-1)).toMatchObject({ reason: 'done' })
    expect(context.signal.aborted).toBe(false)
  },
)

test('lets an upload that has begun finish', async () => {
  const { app } = recordingApp()
  const request = upload(app)
  await request.write('{')
  const closing = app.close()
  await request.write('}')
  request.end()
  expect(await request.answer).toMatchObject({ status: 200 })
  await closing
})

test('when the time is up it aborts hooks, waits for their clean-up, and refuses uploads', async () => {
  const { app, answer, outcomes } = await busyApp(async ({ signal }) => {
    await once(signal, 'abort')
    await new Promise((resolve) => setImmediate(resolve))
    throw signal.reason
  })
  const request = upload(app)
  await request.write('{')
  await app.close({ timeoutMs: 5 })
  expect(outcomes).toHaveLength(2)
  expect(await request.answer).toEqual(CLOSING)
  expect(await answer).toMatchObject({ status: 500, body: expect.stringContaining('app closed') })
})

test('a hook that ignores its signal cannot hang it, and a later call may shorten the wait', async () => {
  const { app, context } = await busyApp(() => new Promise(() => {}))
  await Promise.all([app.close(), app.close({ timeoutMs: 0 })])
  expect(context.signal.aborted).toBe(true)
})

test('leaves no timer behind', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  onTestFinished(() => void vi.useRealTimers())
  const { app } = await busyApp(({ signal }) => once(signal, 'abort'))
  const closing = [app.close({ timeoutMs: 60_000 }), app.close({ timeoutMs: 10 })]
  await vi.advanceTimersByTimeAsync(10)
  await Promise.all(closing)
  expect(vi.getTimerCount()).toBe(0)
})

test('wrong options reject, and leave the app open', async () => {
  const { app } = recordingApp()
  await expect(app.close({ timeout: 5 })).rejects.toThrow('Did you mean `timeoutMs`?')
  await expect(app.close({ timeoutMs: -1 })).rejects.toThrow('`timeoutMs` must be')
  expect(await send(app)).toMatchObject({ status: 200 })
})
