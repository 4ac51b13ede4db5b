import { inspect } from 'node:util'
import { on } from 'hookline'
import { run, serial, when } from 'hookline/hooks'
import { callHook, deliver } from 'hookline/testing'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'

const PUSH = { ref: 'refs/heads/main', after: 'b'.repeat(40), repository: { full_name: 'a/b' } }

test('neither a context nor its copy prints the secret', async () => {
  const { app, calls } = recordingApp()
  await deliver(app, { secret: SECRET })
  const [{ context }] = calls
  const deep = { depth: Infinity, showHidden: true, getters: true }
  const asBytes = inspect(Buffer.from(SECRET)).slice('<Buffer '.length, -1)
  for (const text of [inspect(context, deep), inspect({ ...context }, deep)]) {
    expect(text).toContain('hookline.run')
    expect(text).not.toContain(SECRET)
    expect(text).not.toContain(asBytes)
  }
})

describe.each([
  ['a spread copy', (context) => ({ ...context })],
  ['a proxy', (context) => new Proxy(context, {})],
  ['a derived object', (context) => Object.create(context)],
  ['a frozen copy', (context) => Object.freeze({ ...context })],
  ['a full copy', (one) => ({ ...one, signal: one.signal, pushes: one.pushes })],
])('with %s of the context', (_name, copy) => {
  const wrap = (hook) => (payload, event, id, log, context) =>
    hook(payload, event, id, { ...log }, copy(context))

  test('a command gets the chosen ref, and not the secret', async () => {
    vi.stubEnv('SOME_NAME', SECRET)
    onTestFinished(() => vi.unstubAllEnvs())
    const shell = 'echo "$HOOKLINE_REPOSITORY $HOOKLINE_REF <$SOME_NAME>" >&2; exit 1'
    const hook = [wrap(when({ branch: 'main' })), wrap(serial(wrap(run({ shell }))))]
    const { body } = await deliver(recordingApp({ hook }).app, { payload: PUSH, secret: SECRET })
    expect(body).toMatch(/a\/b refs\/heads\/main <>$/)
  })

  test('a key that is held can be taken again', async () => {
    const inner = serial((_payload, _event, _id, _log, { pushes }) => pushes[0].name, { key: 'k' })
    expect((await callHook(serial(wrap(inner), { key: 'k' }), PUSH)).result).toBe('main')
  })
})

test('a field that a wrapper replaces counts', async () => {
  const filter = when({ repository: 'c/d' })
  const hook = (payload, event, id, log, context) =>
    filter(payload, event, id, log, { ...context, repository: { fullName: 'c/d', urls: [] } })
  expect((await callHook(hook, PUSH)).result).toBe(true)
})

test('a property that a hook sets inside `serial` reaches the hooks after it', async () => {
  const set = (_payload, _event, _id, _log, context) => (context.buildId = 7)
  const get = (_payload, _event, _id, _log, context) => context.buildId
  expect((await callHook([serial(set), get], PUSH)).result).toBe(7)
})

test('runs that share one context still take turns', async () => {
  const steps = []
  const work = serial(async () => {
    steps.push('start')
    await new Promise(setImmediate)
    return steps.push('end')
  })
  await callHook((...args) => Promise.all([work(...args), work(...args)]), PUSH)
  expect(steps).toEqual(['start', 'end', 'start', 'end'])
})

describe('a hook that returns undefined', () => {
  const yes = () => true
  const announce = (_payload, _event, _id, log) => log.debug('x')
  class Notifier {
    call() {}
  }
  async function warnings(hook) {
    const { app, logs } = recordingApp({ hook })
    for (const _ of [1, 2]) expect((await deliver(app, { secret: SECRET })).status).toBe(202)
    return logs.filter(({ level }) => level === 'warn').map(({ message }) => message)
  }

  test.each([
    [[yes, announce, yes], 'The hook announce (`hook[1]`)'],
    [[async () => {}, yes], 'The hook at `hook[0]`'],
    [[serial(announce), yes], 'The hook at `hook[0]`'],
    [[new Notifier(), yes], 'The hook Notifier (`hook[0]`)'],
    [[on({ push: [announce, yes] })], 'The hook announce (`on.push[0]`)'],
    [[serial([Notifier, yes])], 'The hook Notifier (`serial[0]`)'],
  ])('before another gets one warning that names it: %#', async (hook, name) => {
    expect(await warnings(hook)).toEqual([expect.stringContaining(`${name} returned undefined`)])
  })

  test("warns through a wrapper's own log, as a method", async () => {
    const log = { warn: vi.fn() }
    const [hook] = [{ push: [() => {}, yes] }].map(on)
    expect(await hook({}, 'push', '', log)).toBe(false)
    expect(log.warn.mock.contexts).toEqual([log])
  })

  test('gets none as the last, and false or null never do', async () => {
    for (const hook of [
      [yes, announce],
      [() => false, yes],
      [() => null, yes],
    ]) {
      expect(await warnings(hook)).toEqual([])
    }
  })
})
