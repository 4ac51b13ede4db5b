// Whatever a user's function returns or throws, the request gets an answer and the process lives.
import { join } from 'node:path'
import fc from 'fast-check'
import { all, createWebhookApp, on, respond } from 'hookline'
import { deploy, release, run, serial } from 'hookline/hooks'
import { sqliteQueue } from 'hookline/sqlite'
import { describe, expect, onTestFinished, test } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'
import { fuzzing } from '../support/fuzz.js'
import { eventually, temporaryFolder } from '../support/processes.js'
import { send } from '../support/send.js'

const fail = () => {
  throw new Error('hostile')
}

function revoked() {
  const { proxy, revoke } = Proxy.revocable({}, {})
  revoke()
  return proxy
}

/** Each makes a new value, since a rejected promise that nobody was given would be the test's fault. */
const ODD_VALUES = [
  () => 7n,
  () => Symbol('odd'),
  () => fail,
  () => Object.create(null),
  () => Buffer.from('bytes'),
  () => Promise.resolve(7),
  () => Promise.reject(new Error('rejected')),
  () => ({ then: (resolve) => setImmediate(() => resolve(7)) }),
  () => ({ then: fail }),
  () => Object.defineProperty({}, 'then', { get: fail }),
  () =>
    new Proxy(
      {},
      {
        get: (_, key) => (key === 'then' ? undefined : fail()),
        has: fail,
        ownKeys: fail,
        getPrototypeOf: fail,
      },
    ),
  revoked,
  () => ({ toString: fail, toJSON: fail }),
  () => ({ event: Symbol('event'), delivery: 7, cause: Symbol('cause'), fullName: 7n }),
  () => Object.defineProperties(new Error(), { code: { get: fail }, cause: { get: fail } }),
  () => ((loop) => Object.assign(loop, { cause: loop, errors: [loop] }))(new Error('loop')),
]

const behaviour = fc.record({
  make: fc.oneof(
    { arbitrary: fc.constantFrom(...ODD_VALUES), weight: 3 },
    { arbitrary: fc.anything().map((value) => () => value), weight: 1 },
  ),
  how: fc.constantFrom('return', 'return', 'throw', 'reject'),
})

const toFunction =
  ({ make, how }) =>
  () => {
    if (how === 'return') return make()
    if (how === 'reject') return Promise.reject(new Error('rejected'))
    const value = make()
    // Nobody can be expected to await what is thrown.
    if (make.toString().includes('Promise.reject')) value.catch(() => undefined)
    throw value
  }

const OWN = { name: 'own', recognizes: () => true, signature: () => 'yes', verify: () => true }
const METHODS =
  'recognizes event delivery signature verify parse identify challenge pushes repository'
const readsContext = (_payload, _event, _id, _log, context) => [context.pushes, context.repository]
const PUSH = JSON.stringify({ ref: 'refs/heads/main', after: 'a'.repeat(40) })

/** Each place that takes a function, as the options of an app, and of its queue. */
const PLACES = {
  ...Object.fromEntries(
    METHODS.split(' ').map((name) => [
      `provider.${name}`,
      (odd) => ({ provider: ['github', { ...OWN, [name]: odd }], hook: readsContext }),
    ]),
  ),
  hook: (odd) => ({ hook: [odd, odd] }),
  on: (odd) => ({ hook: on({ push: odd }) }),
  all: (odd) => ({ hook: all({ a: odd, b: [odd] }) }),
  secret: (odd) => ({ secret: odd }),
  access: (odd) => ({ access: odd }),
  trustProxy: (odd) => ({ trustProxy: odd }),
  onOutcome: (odd) => ({ onOutcome: odd }),
  logger: (odd) => ({ logger: odd, hook: fail }),
  'logger.child': (odd) => ({ logger: { info: odd, child: odd }, structuredLog: true, hook: fail }),
  'serial.key': (odd) => ({ hook: serial(() => true, { key: odd }) }),
  'run.command': (odd) => ({ hook: run({ command: odd, env: { PATH: '/nowhere' } }) }),
  'deploy.commit': (odd, url) => ({
    hook: deploy({ workTree: url, url, branch: 'main', commit: odd }),
  }),
  'release.token': (odd, root) => ({
    hook: release({ root, url: 'http://127.0.0.1:1/a', token: odd }),
  }),
  orderBy: (odd) => ({ queue: { orderBy: odd } }),
}

function watchRejections() {
  const unhandled = []
  const note = (error) => unhandled.push(error)
  process.on('unhandledRejection', note).on('uncaughtException', note)
  onTestFinished(() => void process.off('unhandledRejection', note).off('uncaughtException', note))
  return unhandled
}

describe.each([
  ['with no queue', false, 40],
  ['with a queue', true, 12],
])('%s', (_name, queued, runs) => {
  test.each(Object.keys(PLACES))('%s may do anything', async (place) => {
    const [unhandled, folder] = [watchRejections(), temporaryFolder()]
    const file = join(folder, 'queue.db')
    // Keeps the file's thread from starting again for each case.
    const keeper = queued && recordingApp({ queue: sqliteQueue({ file, worker: false }) })
    await keeper.app?.ready
    let count = 0
    const property = fc.asyncProperty(behaviour, fc.boolean(), async (drawn, structuredLog) => {
      const { queue: own, ...options } = PLACES[place](toFunction(drawn), join(folder, 'tree'))
      const queue = queued
        ? sqliteQueue({ file, name: `n${count++}`, attempts: 1, ...own })
        : undefined
      const app = createWebhookApp({
        secret: SECRET,
        access: 'all',
        logger() {},
        structuredLog,
        queue,
        ...options,
      })
      const headers = { 'x-forwarded-for': '192.0.2.1' }
      const { reason } = await send(app, PUSH, { ip: '127.0.0.1', headers })
      expect(reason).toBeTruthy()
      if (reason === 'queued') {
        await eventually(
          async () => expect(await queue.stats()).toMatchObject({ waiting: 0, running: 0 }),
          5000,
        )
      }
      await app.close()
      await new Promise((resolve) => setImmediate(resolve))
      expect(unhandled.splice(0)).toEqual([])
    })
    await fc.assert(property, fuzzing(runs))
  })
})

test('a hook may log or answer with anything', async () => {
  const unhandled = watchRejections()
  const makers = ODD_VALUES.filter((make) => !make.toString().includes('Promise.reject'))
  for (const make of makers) {
    const hook = (_payload, _event, _id, log, context) => {
      log.info(make(), make())
      log.info('text', { field: make() })
      return respond(context, { body: make() })
    }
    const { app, logs } = recordingApp({ hook: all({ hook }), structuredLog: true })
    expect([200, 500]).toContain((await send(app)).status)
    expect(logs[1].message).toBe('[hook] text')
  }
  expect(unhandled).toEqual([])
})

describe("a provider's", () => {
  const withOwn = (methods) => recordingApp({ provider: { ...OWN, ...methods } })

  test('numbers are text', async () => {
    expect(await send(withOwn({ challenge: () => 7 }).app)).toMatchObject({
      status: 200,
      body: '7',
    })
    const { app, calls } = withOwn({ identify: () => ({ event: 1, delivery: 42 }) })
    await send(app)
    expect(calls).toMatchObject([{ event: '1', delivery: '42' }])
  })

  test.each([
    ['challenge', () => ({}), 'it returned an object'],
    ['identify', async () => ({}), 'it returned a promise'],
    ['event', fail, 'hostile'],
    ['parse', async () => fail(), 'hostile'],
  ])('%s that cannot be used is a 500, and the log names it', async (name, method, why) => {
    const { app, logText } = withOwn({ [name]: method })
    expect(await send(app)).toMatchObject({ status: 500, body: 'Internal Server Error' })
    expect(logText()).toContain(`\`provider.${name}\` failed: ${why}`)
  })

  test('methods keep their `this`', async () => {
    class Own {
      #event = 'private'
      name = 'own'
      signature = OWN.signature
      verify = OWN.verify
      event() {
        return this.#event
      }
    }
    const { app, calls } = recordingApp({ provider: new Own() })
    await send(app)
    expect(calls[0].event).toBe('private')
  })
})
