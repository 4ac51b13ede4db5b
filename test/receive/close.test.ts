import { AsyncLocalStorage } from 'node:async_hooks'
import { once } from 'node:events'
import { join } from 'node:path'
import { on } from 'hookline'
import { sqliteQueue } from 'hookline/sqlite'
import { expect, onTestFinished, test, vi } from 'vitest'
import { SECRET, gate, recordingApp } from '../support/app.js'
import { githubHeaders, post, serve } from '../support/http.js'
import { eventually, temporaryFolder } from '../support/processes.js'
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

test('a slow `secret` function gets 503 when time runs out, and no hook starts later', async () => {
  const [asked, secret] = [gate(), gate()]
  const { app, calls } = recordingApp({ secret: () => (asked.open(), secret.opened) })
  const answer = send(app)
  await asked.opened
  await app.close({ timeoutMs: 0 })
  expect(await answer).toEqual(CLOSING)
  secret.open(SECRET)
  await new Promise(setImmediate)
  expect(calls).toEqual([])
})

test('nor does a hook start after a slow provider', async () => {
  const [asked, verdict] = [gate(), gate()]
  const verify = () => (asked.open(), verdict.opened)
  const { app, calls } = recordingApp({ provider: { name: 'own', signature: () => 'x', verify } })
  const answer = send(app)
  await asked.opened
  await app.close({ timeoutMs: 0 })
  verdict.open(true)
  expect(await answer).toEqual(CLOSING)
  expect(calls).toEqual([])
})

test('the queue starts nothing while an upload is unfinished, and still stores it', async () => {
  const file = join(temporaryFolder(), 'queue.db')
  const [started, first] = [gate(), gate()]
  const hook = vi.fn(() => (started.open(), first.opened))
  const { app } = recordingApp({ hook, queue: sqliteQueue({ file }) })
  const reader = sqliteQueue({ file })
  onTestFinished(() => reader.close())
  const states = async () => (await reader.list()).map(({ state }) => state)
  for (const id of ['a', 'b']) await send(app, '{}', { headers: { 'x-github-delivery': id } })
  await started.opened
  const request = upload(app)
  await request.write('{')

  const closing = app.close()
  first.open(true)
  await eventually(async () => expect(await states()).toEqual(['waiting', 'done']))
  await request.write('}')
  request.end()
  expect(await request.answer).toMatchObject({ reason: 'queued' })
  await closing
  expect(await states()).toEqual(['waiting', 'waiting', 'done'])
  expect(hook).toHaveBeenCalledOnce()
})

test.each([
  ['a list', (first, second) => [first, second]],
  ['`on`', (first, second) => on({ push: first, '*': second })],
])('in %s, no hook follows one that ignored the abort', async (_name, join) => {
  const [started, work] = [gate(), gate()]
  const second = vi.fn(() => true)
  const { app } = recordingApp({ hook: join(() => (started.open(), work.opened), second) })
  const answer = send(app)
  await started.opened
  await app.close({ timeoutMs: 0 })
  work.open(true)
  expect(await answer).toMatchObject({ status: 500, body: expect.stringContaining('closed') })
  expect(second).not.toHaveBeenCalled()
})

test('`respondWithinMs` still answers for a hook that outlives it, in its own async context', async () => {
  const [store, started, seen] = [new AsyncLocalStorage(), gate(), []]
  const { app } = recordingApp({
    respondWithinMs: 700,
    hook: () => (store.getStore() === 'b' && started.open(), new Promise(() => {})),
    onOutcome: ({ event }) => seen.push([event, store.getStore()]),
  })
  const url = await serve((req, res) => store.run(req.headers['x-github-event'], app, req, res))
  const answers = ['a', 'b'].map((event) => post(url, '{}', githubHeaders('{}', SECRET, event)))
  await started.opened
  await app.close({ timeoutMs: 0 })
  expect(await answers[1]).toMatchObject({ reason: 'still-running' })
  await Promise.all(answers)
  expect(seen.sort()).toEqual([
    ['a', 'a'],
    ['b', 'b'],
  ])
})
