import { all, createWebhookApp, on } from 'hookline'
import { run, serial, when } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { describe, expect, test } from 'vitest'
import { gate, recordingApp } from '../support/app.js'
import { send } from '../support/send.js'

const yes = () => true
const no = () => false

test.each([
  [{ yes, no }, true],
  [{ no, chain: [yes, no] }, false],
  [{}, false],
])('is truthy if any handler was: %o', async (handlers, result) => {
  expect((await callHook(all(handlers), {})).result).toBe(result)
  expect((await callHook({ All: handlers }, {})).result).toBe(result)
})

test('starts its handlers together, with one payload, and waits for all though one throws', async () => {
  const [first, second] = [gate(), gate()]
  const [early, late] = [new Error('early'), new Error('late')]
  const payload = {}
  const hook = all({
    throws: () => {
      throw early
    },
    waits: async (shared) => {
      first.open()
      await second.opened
      shared.ended = true
    },
    rejects: () => first.opened.then(second.open).then(() => Promise.reject(late)),
  })
  const error = await callHook(hook, payload).catch((thrown) => thrown)
  expect(error).toBeInstanceOf(AggregateError)
  expect(error).toMatchObject({
    message: '2 of 3 handlers failed ("throws", "rejects")',
    errors: [early, late],
  })
  expect(payload).toEqual({ ended: true })
})

test('its lines carry the name, and the answer no inner error', async () => {
  const chatty = (_payload, _event, _id, log) => {
    log.info('hello')
    throw new Error('private')
  }
  const { app, logs } = recordingApp({ hook: all({ outer: all({ chatty }) }) })
  expect(await send(app)).toMatchObject({ status: 500, body: '1 of 1 handlers failed ("outer")' })
  expect(logs[0].message).toBe('[outer] [chatty] hello')
  expect(logs[1].message).toMatch(/^\[outer\] \[chatty\] Failed: private \(at /)
})

test('each handler has its own chosen ref', async () => {
  const changes = ['a', 'b'].map((name) => ({
    new: { type: 'branch', name, target: { hash: name } },
  }))
  const echo = run({ shell: 'echo "$HOOKLINE_REF"' })
  const on = (branch) => [when({ branch }), async () => true, echo]
  const { logs } = await callHook(
    all({ a: on('a'), b: on('b') }),
    { push: { changes } },
    { provider: 'bitbucket' },
  )
  expect(logs.map(({ message }) => message)).toEqual(
    expect.arrayContaining(['[a] refs/heads/a', '[b] refs/heads/b']),
  )
})

test('handlers that take the same key take turns, also inside a `serial`', async () => {
  let running = 0
  const exclusive = serial(
    async () => {
      const alone = ++running === 1
      await new Promise((resolve) => setImmediate(resolve))
      running--
      if (!alone) throw new Error('overlap')
      return true
    },
    { key: 'shared' },
  )
  const both = all({ a: exclusive, b: exclusive })
  expect((await callHook([both], {})).result).toBe(true)
  expect((await callHook(serial(both), {})).result).toBe(true)
})

test('can be called as a plain function', async () => {
  expect(await all({ yes })({})).toBe(true)
})

describe('names', () => {
  const a = () => all({ a: yes })
  const create = (makeHook) => () =>
    createWebhookApp({ secret: 's', logger() {}, hook: makeHook() })

  test.each([
    () => [a(), a()],
    () => [a(), serial(a())],
    () => [a(), on({ push: { All: { a: yes } } })],
    () => on({ issues: a(), 'issues.opened': a() }),
    () => on({ '*': a(), push: a() }),
    () => all({ x: a(), 'x/a': yes }),
  ])('that could collide throw: %s', (makeHook) => {
    expect(create(makeHook)).toThrow(/two handlers named "(x\/)?a"/)
  })

  test.each([
    () => on({ push: a(), issues: a() }),
    () => on({ 'issues.opened': a(), 'issues.closed': a() }),
    () => [on({ push: a() }, { provider: 'github' }), on({ push: a() }, { provider: 'gitea' })],
    () => all({ a: a(), b: a() }),
  ])('that cannot are allowed: %s', (makeHook) => {
    expect(create(makeHook)).not.toThrow()
  })

  test.each([
    [[yes]],
    [yes],
    [{ '': yes }],
    [{ a: 7 }],
    [new Map([['a', yes]])],
    [Promise.resolve({ yes })],
  ])('are required: %o', (handlers) => {
    expect(() => all(handlers)).toThrow(
      expect.objectContaining({ code: 'ERR_HOOKLINE_INVALID_OPTION' }),
    )
  })
})
