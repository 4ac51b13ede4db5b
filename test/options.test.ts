import { createWebhookApp, on } from 'hookline'
import { deliver } from 'hookline/testing'
import { describe, expect, test } from 'vitest'
import { SECRET, recordingApp } from './support/app.js'
import { send } from './support/send.js'

function errorOf(build) {
  try {
    build()
  } catch (error) {
    return error
  }
  throw new Error('Nothing was thrown.')
}
const refusalOf = (options) => errorOf(() => createWebhookApp({ secret: SECRET, ...options }))

describe('a wrong option throws an error that names it and the fix', () => {
  test.each([
    [{ hook: 42 }, /`hook` must be a function.*holds a number\.$/],
    [{ hook: null }, /`hook` must be a function.*holds null/],
    [{ hook: [() => true, undefined] }, /`hook` must be a function.*holds undefined/],
    [{ hook: {} }, /holds an object\.$/],
    [{ hook: { Run: {}, Clone: {} } }, /several keys\. Give each named hook an object of its own/],
    [{ hook: 'Clon' }, /`hook` names "Clon".*When, Run, Clone, Deploy.*'\+\.\/notify\.js'/],
    [{ hook: '+' }, /`hook` names "\+"/],
    [{ hook: 'a+b' }, /`hook` names "a\+b"/],
    [{ hook: class Idle {} }, /class Idle needs a `call` or `code` method/],
    [{ events: 'push' }, /`events` must be a list, such as \['push'\], but is "push"/],
    [{ events: [''] }, /`events\[…\]` must be an event's name/],
    [{ events: [' push'] }, /`events\[…\]` must be an event's name/],
    [{ events: [7] }, /but is 7/],
    [{ events: ['issues.*'] }, /"issues\.\*", which would never match/],
    [{ events: ['push,ping'] }, /would never match/],
    [
      { secret: undefined },
      /`secret` must be.*is undefined.*environment variable.*`secret: false`/,
    ],
    [{ secret: '' }, /`secret` must be.*is an empty string/],
    [{ secret: null }, /`secret` must be.*is null/],
    [{ secret: true }, /`secret` must be.*is a boolean/],
    [{ secret: [] }, /`secret` must be.*is an empty list/],
    [{ secret: new Uint8Array() }, /`secret` must be.*is empty/],
    [{ secret: ['a', undefined] }, /`secret\[1\]` must be.*is undefined/],
    [{ secret: ['', 'a'] }, /`secret\[0\]` must be/],
    [{ access: 'loopback' }, /`access` must be.*\[\{ allow: 'loopback' \}\]/],
    [{ access: null }, /`access` must be/],
    [{ access: ['allow', 'github'] }, /`access\[0\]` must be either/],
    [{ access: [{ allow: 'all', deny: 'all' }] }, /`access\[0\]` must be either/],
    [{ access: [{ allow: 'all' }, { permit: 'all' }] }, /`access\[1\]` must be either/],
    [{ access: [{ deny: undefined }] }, /`access\[0\]\.deny` must be.*is undefined/],
    [{ safe: 'yes' }, /`safe` must be true or false, but is "yes"/],
    [{ logger: {} }, /`logger` must be a function/],
    [{ logger: 'console' }, /`logger` must be/],
    [{ logger: null }, /`logger` must be/],
    [{ algorithms: [] }, /`algorithms` must be a list.*an empty list/],
    [{ algorithms: 'sha256' }, /`algorithms` must be a list/],
    [{ algorithms: ['md5'] }, /`algorithms\[0\]` must be 'sha256' or 'sha1', but is "md5"/],
    [{ algorithms: ['sha1', 'md5'] }, /`algorithms\[1\]`/],
    [{ trustProxy: -1 }, /`trustProxy` must be/],
    [{ trustProxy: 1.5 }, /`trustProxy` must be/],
    [{ trustProxy: '1' }, /`trustProxy` must be/],
    [{ trustProxy: '10/8' }, /`trustProxy` must be/],
    [{ trustProxy: '10.0.0.0/33' }, /`trustProxy` must be/],
    [{ trustProxy: ['loopback', 'proxy.example'] }, /but is "proxy\.example"/],
    [{ limits: 5 }, /`limits` takes an object with any of body, buffered, readMs/],
    [{ limits: { body: '1mb' } }, /`limits\.body` must be a whole number of bytes above 0/],
    [{ limits: { body: 0 } }, /`limits\.body`/],
    [{ limits: { buffered: 1.5 } }, /`limits\.buffered`/],
    [{ limits: { readMs: 0 } }, /`limits\.readMs` must be a number of milliseconds from 1/],
    [{ respondWithinMs: -1 }, /`respondWithinMs`/],
    [{ respondWithinMs: NaN }, /`respondWithinMs`/],
    [{ respondWithinMs: 2 ** 31 }, /`respondWithinMs`/],
    [{ provider: { name: '' } }, /`provider.name` must be/],
    [{ provider: { name: 7 } }, /`provider.name` must be/],
    [{ provider: 'sourcehut' }, /`provider` must be one of .*github, gitlab/],
    [{ queue: 'deliveries.db' }, /`queue` must be made by sqliteQueue\(\) or redisQueue\(\)/],
    [{ queue: null }, /`queue` must be/],
    [{ onOutcome: true }, /`onOutcome` must be a function/],
  ])('%o', (options, message) => {
    const error = refusalOf(options)
    expect(error.code).toBe('ERR_HOOKLINE_INVALID_OPTION')
    expect(error.message).toMatch(message)
  })

  test.each([
    [{ hooks: [] }, /no option `hooks`\. Did you mean `hook`\?/],
    [{ trust_proxy: 1 }, /Did you mean `trustProxy`\?/],
    [{ respondWithin: 1 }, /Did you mean `respondWithinMs`\?/],
    [{ path: '/' }, /no option `path`\. Its options are hook, events, secret/],
    [{ limits: { read: 1 } }, /`limits` has no option `read`\. Did you mean `readMs`\?/],
  ])('%o', (options, message) => {
    const error = refusalOf(options)
    expect(error.code).toBe('ERR_HOOKLINE_UNKNOWN_OPTION')
    expect(error.message).toMatch(message)
  })

  test('options that are no object', () => {
    expect(errorOf(() => createWebhookApp(() => true)).message).toMatch(/but got a function/)
    expect(errorOf(() => on([])).message).toMatch(/`on` must be given an object/)
    expect(errorOf(() => on({ push: 3 })).message).toMatch(/`on\.push` must be a function/)
    expect(errorOf(() => on({ 'a*': [] })).message).toMatch(/`on` holds "a\*"/)
  })
})

test.each([[314159], [['fine', 314159]], [{ value: '314159' }], [[['314159']]]])(
  'the error for the secret %j does not print it',
  (secret) => expect(refusalOf({ secret }).stack).not.toContain('314159'),
)

test('options are read once and never changed', async () => {
  const options = {
    secret: [Buffer.from(SECRET)],
    events: ['push'],
    hook: [() => true],
    access: [],
  }
  const app = createWebhookApp(Object.freeze(options))
  options.secret[0].fill(0)
  options.events[0] = 'ping'
  options.hook.push(() => false)
  options.access.push({ deny: 'all' })
  expect(await send(app)).toMatchObject({ status: 200 })
})

test('an optional option may be undefined', async () => {
  const names =
    'hook events access safe algorithms trustProxy limits respondWithinMs provider queue'
  const { app } = recordingApp(Object.fromEntries(names.split(' ').map((key) => [key, undefined])))
  expect(await deliver(app, { secret: SECRET })).toMatchObject({ status: 202, reason: 'declined' })
})

describe('warnings at set-up', () => {
  const warningsOf = (options) => {
    const logs = []
    createWebhookApp({ ...options, logger: (entry) => logs.push(entry) })
    return logs
  }
  const one = (pattern) => [{ level: 'warn', message: expect.stringMatching(pattern) }]

  test('leaving the secret out gets one, which `secret: false` silences', () => {
    expect(warningsOf({})).toEqual(one(/No `secret` is set.*`secret: false`/))
    expect(warningsOf({ secret: false })).toEqual([])
    expect(warningsOf({ secret: SECRET })).toEqual([])
  })

  test('whitespace around secrets gets one, which does not print them', () => {
    const logs = warningsOf({ secret: ['clean', 'hunter2\n', ' hunter3'] })
    expect(logs).toEqual(one(/whitespace/))
    expect(logs[0].message).not.toContain('hunter')
  })

  test.each([true, Infinity])('`trustProxy: %s` gets one', (trustProxy) => {
    expect(warningsOf({ secret: SECRET, trustProxy })).toEqual(one(/`trustProxy: .*one hop/))
  })
})

test('apps share no state', async () => {
  const first = recordingApp()
  const second = recordingApp({ secret: 'another' })
  expect(await send(second.app)).toMatchObject({ status: 403 })
  await second.app.close()
  expect(await send(first.app)).toMatchObject({ status: 200 })
  expect(first.logs).toEqual([])
})
