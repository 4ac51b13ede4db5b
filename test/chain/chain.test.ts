import { inspect } from 'node:util'
import { on } from 'hookline'
import { callHook } from 'hookline/testing'
import { describe, expect, test, vi } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'
import { send } from '../support/send.js'

const DONE = { status: 200, reason: 'done', body: 'OK' }
const DECLINED = { status: 202, reason: 'declined', body: 'Accepted' }
const answerTo = (hook, options = {}) => send(recordingApp({ hook, ...options }).app)

describe.each([
  ['sync', (run) => run],
  ['async', (run) => async () => run()],
])('a hook that is %s', (_kind, hookOf) => {
  test.each([[true], [1], ['no'], [{}], [[]]])('goes on after %j', async (value) => {
    expect(await answerTo(hookOf(() => value))).toEqual(DONE)
    expect(await answerTo([hookOf(() => value), () => false])).toEqual(DECLINED)
  })

  test.each([false, 0, '', null, undefined, NaN])('stops the chain with %s', async (value) => {
    const next = vi.fn(() => true)
    expect(await answerTo([() => true, hookOf(() => value), next])).toEqual(DECLINED)
    expect(next).not.toHaveBeenCalled()
  })

  const hostile = new Proxy({}, { get: () => JSON.parse('{'), has: () => JSON.parse('{') })
  test.each([
    ['an Error', new Error('disk füll'), 'disk füll'],
    ['an Error with no message', new Error(), 'Internal Server Error'],
    ['text', '<b>plain</b>', '<b>plain</b>'],
    ['undefined', undefined, 'undefined'],
    ['null', null, 'null'],
    ['a symbol', Symbol('odd'), 'Symbol(odd)'],
    ['an object', { code: 7, message: 8 }, '{"code":7,"message":8}'],
    ['an object with no prototype', Object.create(null), '{}'],
    ['an object that cannot be read', hostile, 'a value that cannot be shown'],
  ])('fails by throwing %s: 500, or 202 when safe', async (_what, thrown, body) => {
    const next = vi.fn()
    const failing = hookOf(() => {
      throw thrown
    })
    expect(await answerTo([failing, next])).toEqual({ status: 500, reason: 'hook-failed', body })

    const { app, logs, outcomes } = recordingApp({ hook: [failing, next], safe: true })
    expect(await send(app)).toEqual({ status: 202, reason: 'hook-failed', body: 'Accepted' })
    expect(logs).toEqual([{ level: 'error', message: expect.stringMatching(/^A hook failed on/) }])
    expect(outcomes[0].error === thrown).toBe(true)
    expect(next).not.toHaveBeenCalled()
  })

  test('has failed when it returns a function', async () => {
    expect(await answerTo(hookOf(() => () => true))).toMatchObject({
      status: 500,
      body: expect.stringContaining('a factory that nobody called'),
    })
  })
})

test("a failure's log line gives the message and the place", async () => {
  const hook = () => Promise.reject(new Error('bad\n    at forged (x.js:1:1)\n'))
  const { app, logText } = recordingApp({ hook })
  await send(app)
  expect(logText()).toMatch(
    /: bad\\n {4}at forged \(x\.js:1:1\) \(at .*chain\.test\.ts:\d+:\d+\)+$/,
  )
})

const refused = new AggregateError([new Error('v6 refused'), new Error('v4 refused')])
const circular = new Error('again')
circular.cause = circular
const ours = Object.assign(new Error('tidy', { cause: 'raw' }), { code: 'ERR_HOOKLINE_COMMAND' })
test.each([
  ['no message', new RangeError(), 'RangeError'],
  ['only members', refused, 'AggregateError: v6 refused'],
  ['causes', new Error('no fetch', { cause: refused }), 'no fetch: AggregateError: v6 refused'],
  ['a cause that it quotes', new Error('no disk: full', { cause: 'full' }), 'no disk: full'],
  ['itself as its cause', circular, 'again'],
  ["one of hookline's as its cause", new Error('no build', { cause: ours }), 'no build: tidy'],
])('the log, but not the answer, explains an error with %s', async (_what, error, text) => {
  const { app, logText } = recordingApp({ hook: () => Promise.reject(error) })
  expect((await send(app)).body).toBe(error.message || 'Internal Server Error')
  expect(/^[^:]*A hook failed.*?: (.*) \(at /.exec(logText().replace(/^error: /, ''))[1]).toBe(text)
})

test('a function is called with no `this`, so it cannot reach the chain', async () => {
  const hook = vi.fn(() => true)
  await answerTo(hook)
  expect(hook.mock.contexts).toEqual([undefined])
})

test('a generator, whose body a call would not run, is refused', () => {
  function* plain() {
    yield true
  }
  async function* waiting() {
    yield await Promise.resolve(true)
  }
  for (const hook of [plain, waiting, { call: plain }]) {
    expect(() => recordingApp({ hook })).toThrow(/`hook` holds a generator/)
  }
})

test.each([[undefined], [[]], [[[], []]]])('with the hook %j the answer is 202', async (hook) => {
  expect(await answerTo(hook)).toEqual(DECLINED)
})

test('hooks run in order, one at a time, and pass data on in the payload', async () => {
  const seen = []
  const add = (name) => (payload) => payload.push(name)
  const slowly = (hook) => (payload) => ({ then: (go) => setTimeout(() => go(hook(payload)), 5) })
  const hook = [
    add('a'),
    [slowly(add('b')), [add('c')]],
    slowly(add('d')),
    (all) => seen.push(...all),
  ]
  expect(await send(recordingApp({ hook }).app, '[]')).toEqual(DONE)
  expect(seen).toEqual(['a', 'b', 'c', 'd'])
})

describe.each(['call', 'code'])('a hook with a `%s` method', (method) => {
  test('may be an object, which stays `this`', async () => {
    const hook = {
      events: [],
      [method](_payload, event) {
        return this.events.push(event)
      },
    }
    expect(await answerTo(hook)).toEqual(DONE)
    expect(hook.events).toEqual(['push'])
  })

  test('may be a class, which is constructed once', async () => {
    const made = vi.fn()
    class WithMethod {
      ok = made() ?? true;
      [method]() {
        return this.ok
      }
    }
    class WithField {
      [method] = () => true
    }
    function OldStyle() {}
    OldStyle.prototype[method] = () => true
    const { app } = recordingApp({ hook: [WithMethod, WithField, OldStyle] })
    expect([await send(app), await send(app)]).toEqual([DONE, DONE])
    expect(made).toHaveBeenCalledOnce()
  })
})

test('a plain function is no class, whatever its text holds', async () => {
  const hook = function (payload) {
    return payload.class === undefined
  }
  expect(await answerTo(hook)).toEqual(DONE)
})

describe('the context', () => {
  const contextOf = async (payload, event = 'push') => {
    const { app, calls } = recordingApp()
    await send(app, JSON.stringify(payload), { event, ip: '192.0.2.1' })
    return calls[0].context
  }

  test('describes the delivery, and shows no secret when printed', async () => {
    const context = await contextOf({})
    expect(context).toMatchObject({
      provider: 'github',
      headers: { 'x-github-event': 'push' },
      rawBody: Buffer.from('{}'),
      verified: true,
      ip: '192.0.2.1',
      attempt: 1,
    })
    expect(context.signal).toBe(context.signal)
    const printed = inspect(context, { depth: 9, showHidden: true, getters: true })
    expect(printed).not.toContain(SECRET)
    expect(printed).not.toContain(inspect(Buffer.from(SECRET)))
  })

  const zeros = '0'.repeat(40)
  test.each([
    [
      { ref: 'refs/heads/a/b', before: zeros, after: 'a0' },
      { kind: 'branch', name: 'a/b', before: zeros, after: 'a0', deleted: false },
    ],
    [
      { ref: 'refs/tags/v1', after: '0a' },
      { ref: 'refs/tags/v1', kind: 'tag', name: 'v1', deleted: false },
    ],
    [{ ref: 'refs/heads/x', after: zeros }, { deleted: true }],
    [{ ref: 'refs/heads/x', deleted: true }, { deleted: true }],
  ])('gives the push of %j', async (payload, push) => {
    const context = await contextOf(payload)
    expect(context.pushes).toMatchObject([push])
    expect(context.pushes).toBe(context.pushes)
  })

  test.each([
    ['create', 'refs/heads/main'],
    ['push', 'refs/notes/commits'],
    ['push', 'x/refs/heads/main'],
    ['push', 7],
  ])('gives no push for %s with the ref %j', async (event, ref) => {
    expect((await contextOf({ ref }, event)).pushes).toEqual([])
  })

  test('gives the repository, without the API URL', async () => {
    const urls = { clone_url: 'c', ssh_url: 's', git_url: 'g', html_url: 'h', url: 'api' }
    const { repository } = await contextOf({ repository: { full_name: 'a/b', ...urls } })
    expect(repository).toEqual({ fullName: 'a/b', urls: ['c', 's', 'g', 'h'] })
    expect((await contextOf({ repository: null })).repository).toEqual({ fullName: '', urls: [] })
  })
})

describe('on', () => {
  const mark = (name, result) => (payload) => (payload.ran.push(name), result)
  const hook = on({
    push: mark('push', true),
    'issues.opened': [mark('opened', false), mark('never', true)],
    'issues.closed': [async (payload) => (payload.action = 'opened'), mark('closed', true)],
    '*': mark('any', false),
  })

  test.each([
    ['push', undefined, ['push', 'any'], true],
    ['issues', 'opened', ['opened', 'any'], false],
    ['issues', 'closed', ['closed', 'any'], true],
    ['issues.closed', undefined, ['closed', 'any'], true],
    ['constructor', undefined, ['any'], false],
  ])('%s %s runs %j, and gives %s', async (event, action, ran, result) => {
    const payload = { action, ran: [] }
    expect(await callHook(hook, payload, { event })).toMatchObject({ result })
    expect(payload.ran).toEqual(ran)
  })

  test('declines when nothing matches, and can be called as a plain function', async () => {
    expect(await on({ push: () => true })({}, 'ping')).toBe(false)
    expect(await on({ push: () => true })({}, 'push')).toBe(true)
    expect(await on({ 'issues.opened': () => true })({}, 'issues.opened')).toBe(false)
  })

  test('fails when one of its chains does', async () => {
    const failing = on({ push: () => Promise.reject(new Error('no')), '*': () => true })
    expect(await answerTo(failing)).toMatchObject({ status: 500, body: 'no' })
  })
})
