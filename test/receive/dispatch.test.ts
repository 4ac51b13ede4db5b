import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { SECRET, gate, recordingApp } from '../support/app.js'
import { githubHeaders, openRequest, serve } from '../support/http.js'
import { eventually } from '../support/processes.js'
import { send, upload } from '../support/send.js'

const STILL_RUNNING = { status: 202, reason: 'still-running', body: 'Accepted' }

function fakeTime() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] })
  onTestFinished(() => void vi.useRealTimers())
  return (ms) => vi.advanceTimersByTimeAsync(ms)
}

describe('respondWithinMs', () => {
  test('changes nothing for a chain that ends in time, and leaves no timer', async () => {
    fakeTime()
    const { app, outcomes } = recordingApp({ respondWithinMs: 20_000, hook: async () => false })
    expect(await send(app)).toMatchObject({ status: 202, reason: 'declined' })
    expect(outcomes).toHaveLength(1)
    expect(vi.getTimerCount()).toBe(0)
  })

  test.each([
    [(hook) => hook.open(true), { status: 200, reason: 'done' }],
    [(hook) => hook.open(false), { status: 202, reason: 'declined' }],
    [(hook) => hook.fail('too late'), { status: 500, reason: 'hook-failed', error: 'too late' }],
  ])('answers, and reports the end of the chain later: %s', async (settle, late) => {
    const hook = gate()
    const { app, outcomes, logText } = recordingApp({ respondWithinMs: 0, hook: () => hook.opened })
    expect(await send(app)).toEqual(STILL_RUNNING)
    settle(hook)
    await app.close()
    expect(outcomes).toMatchObject([{ reason: 'still-running' }, { ...late, late: true }])
    expect(outcomes[0]).not.toHaveProperty('late')
    expect(logText().includes('too late')).toBe('error' in late)
  })

  test('counts from the arrival of the request, as the sender does', async () => {
    const wait = fakeTime()
    const hook = gate()
    const { app, outcomes } = recordingApp({ respondWithinMs: 9000, hook: () => hook.opened })
    await wait(777)
    const request = upload(app)
    await wait(5000)
    await request.write('{}')
    request.end()
    await wait(3999)
    expect(outcomes).toEqual([])
    await wait(1)
    expect(await request.answer).toEqual(STILL_RUNNING)
    expect(outcomes[0].durationMs).toBe(9000)
    hook.open(true)
  })
})

describe("a chain that outlasts GitHub's 10 s", () => {
  const POINTER = [
    { level: 'warn', message: expect.stringMatching(/`respondWithinMs` or `queue`/) },
  ]

  test.each([
    [undefined, POINTER],
    [15_000, POINTER],
    [9000, []],
  ])('with respondWithinMs %s', async (respondWithinMs, expected) => {
    const wait = fakeTime()
    const hook = gate()
    const { app, logs } = recordingApp({ respondWithinMs, hook: () => hook.opened })
    const answer = send(app)
    await wait(9999)
    expect(logs).toEqual([])
    await wait(2)
    expect(logs).toEqual(expected)
    hook.open(true)
    await answer
    await app.close()
    expect(logs).toEqual(expected)
  })

  test.each([(result) => result, async (result) => result])(
    'is noticed when it blocks the process: %s',
    async (give) => {
      fakeTime()
      const block = () => vi.advanceTimersByTime(10_001)
      const { app, logs } = recordingApp({ hook: () => give(block()) })
      expect(await send(app)).toMatchObject({ status: 200 })
      expect(logs).toEqual(POINTER)
    },
  )
})

test('the sender hanging up does not stop a chain', async () => {
  const [started, hungUp] = [gate(), gate()]
  const aborted = []
  const { app, outcomes } = recordingApp({
    hook: [
      () => (started.open(), hungUp.opened),
      (_payload, _event, _id, _log, context) => aborted.push(context.signal.aborted),
    ],
  })
  const url = await serve((req, res) =>
    app(
      req,
      res.on('close', () => hungUp.open(true)),
    ),
  )
  const { socket } = await openRequest(url, { ...githubHeaders('{}', SECRET), 'content-length': 2 })
  socket.write('{}')
  await started.opened
  socket.destroy()
  await eventually(() => expect(outcomes).toMatchObject([{ reason: 'done' }]))
  expect(aborted).toEqual([false])
})

describe('onOutcome', () => {
  test('is told of each request, refused or not', async () => {
    const { app, outcomes } = recordingApp({ events: ['push'] })
    await send(app, '{}', { ip: '::ffff:192.0.2.1' })
    await send(app, '{}', { event: 'ping' })
    const common = {
      provider: 'github',
      delivery: 'd-1',
      path: '/',
      durationMs: expect.any(Number),
    }
    expect(outcomes).toStrictEqual([
      { ...common, status: 200, reason: 'done', event: 'push', ip: '192.0.2.1' },
      { ...common, status: 400, reason: 'event-not-accepted', event: 'ping', ip: undefined },
    ])
  })

  test.each([() => JSON.parse('{'), () => Promise.reject(new Error('no'))])(
    'changes no answer when it fails: %s',
    async (onOutcome) => {
      const { app, logs } = recordingApp({ onOutcome })
      expect(await send(app)).toMatchObject({ status: 200 })
      expect(logs).toEqual([
        { level: 'error', message: expect.stringMatching(/`onOutcome` failed/) },
      ])
    },
  )
})
