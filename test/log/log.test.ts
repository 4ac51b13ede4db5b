import { Console } from 'node:console'
import { Writable } from 'node:stream'
import createDebug from 'debug'
import { createWebhookApp } from 'hookline'
import { callHook } from 'hookline/testing'
import pino from 'pino'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import winston from 'winston'
import { SECRET, recordingApp } from '../support/app.js'
import { githubHeaders, post, serve } from '../support/http.js'
import { send } from '../support/send.js'

const LEVELS = ['debug', 'info', 'warn', 'error', 'fatal']

// Detached, and with a `%` that no logger may read as a format.
const everyLevel = (_payload, _event, _id, log) =>
  LEVELS.map((level) => log[level].call(undefined, `${level} %s\n`))
const logAll = (logger) => send(recordingApp({ logger, hook: everyLevel }).app)

function sink() {
  const lines = []
  const write = (chunk, _encoding, done) => (lines.push(String(chunk).trimEnd()), done())
  return { lines, stream: new Writable({ write }) }
}

function captureStderr() {
  const { lines, stream } = sink()
  const spy = vi.spyOn(console, 'error').mockImplementation(new Console(stream).error)
  onTestFinished(() => spy.mockRestore())
  return lines
}

describe('all five levels reach', () => {
  const entries = LEVELS.map((level) => ({ level, message: `${level} %s` }))

  test('a console', async () => {
    const [out, err] = [sink(), sink()]
    await logAll(new Console(out.stream, err.stream))
    expect(out.lines).toEqual(['debug %s', 'info %s'])
    expect(err.lines).toEqual(['warn %s', 'error %s', 'fatal %s'])
  })

  test('pino', async () => {
    const { lines, stream } = sink()
    await logAll(pino({ level: 'debug' }, stream))
    expect(lines.map((line) => JSON.parse(line))).toMatchObject(
      entries.map(({ level, message }) => ({ level: pino.levels.values[level], msg: message })),
    )
  })

  test('winston, where fatal is error', async () => {
    const { lines, stream } = sink()
    const transports = [new winston.transports.Stream({ stream })]
    await logAll(winston.createLogger({ level: 'debug', transports }))
    expect(lines.map((line) => JSON.parse(line))).toEqual(
      entries.with(4, { level: 'error', message: 'fatal %s' }),
    )
  })

  test('a function', async () => {
    const seen = []
    await logAll((entry) => seen.push(entry))
    expect(seen).toEqual(entries)
  })

  test('an object with `log`, unless it has a method for the level', async () => {
    const logger = {
      seen: [],
      log(entry) {
        this.seen.push(entry)
      },
      info(message) {
        this.seen.push(message)
      },
    }
    await logAll(logger)
    expect(logger.seen).toEqual(entries.with(1, 'info %s'))
  })
})

test('a logger with only some levels gets those', async () => {
  const warn = vi.fn()
  expect(await logAll({ warn })).toMatchObject({ status: 200 })
  expect(warn.mock.calls).toEqual([['warn %s']])
})

test.each([() => JSON.parse('{'), () => Promise.reject(new Error('no'))])(
  'a logger that fails changes no answer: %s',
  async (logger) => {
    expect(await logAll(logger)).toMatchObject({ status: 200 })
    expect(await send(recordingApp({ logger }).app, '{')).toMatchObject({ status: 400 })
  },
)

test('log.log takes the level, and an unknown one is info', async () => {
  const { logs } = await callHook((_p, _e, _d, { log }) => [log('warn', 'a'), log('loud', 'b')], {})
  expect(logs).toEqual([
    { level: 'warn', message: 'a' },
    { level: 'info', message: 'b' },
  ])
})

test.each([
  ['end\r\n\n', 'end'],
  ['\n', ''],
  ['a\r\nerror: forged\tb ', 'a\\r\\nerror: forged\tb '],
  ['\x1b[2J\0\x7f\x85\u2028\u202e é', '\\u001b[2J\\u0000\\u007f\\u0085\\u2028\\u202e é'],
  [new Error('why'), 'why'],
  [Buffer.from('bytes\n'), 'bytes'],
  [{ a: [1] }, '{"a":[1]}'],
  [['a', 'b'], '["a","b"]'],
  [7n, '7'],
])('%o is logged as one line', async (value, message) => {
  const { logs } = await callHook((_p, _e, _d, log) => log.info(value), {})
  expect(logs).toEqual([{ level: 'info', message }])
})

test('request text in a refusal is quoted and cut short', async () => {
  const { app, logs } = recordingApp({ events: ['issues.opened'] })
  const body = JSON.stringify({ action: 'x"\nerror: forged' })
  await send(app, body, { event: 'issues', headers: { 'x-github-delivery': 'd'.repeat(5000) } })
  expect(logs[0].message).toContain(`("${'d'.repeat(100)}…")`)
  expect(logs[0].message).toContain('its action is "x\\"\\nerror: forged"')
})

describe('req.log', () => {
  const deliverWith = async (log, options) => {
    const { app } = recordingApp({ hook: everyLevel, ...options })
    const url = await serve((req, res) => app(Object.assign(req, { log }), res))
    await post(url, '{}', githubHeaders('{}', SECRET))
    await post(url, '{}')
  }

  test('gets the lines of its request when there is no logger', async () => {
    const { lines, stream } = sink()
    await deliverWith(pino({ level: 'debug' }, stream), { logger: undefined })
    expect(lines).toHaveLength(6)
    expect(lines[5]).toContain('signature-missing')
  })

  test('gives way to a logger', async () => {
    const log = vi.fn()
    await deliverWith({ log }, {})
    expect(log).not.toHaveBeenCalled()
  })
})

describe('with no logger', () => {
  test('stderr gets errors, set-up warnings and the first refusal of each reason', async () => {
    const lines = captureStderr()
    const app = createWebhookApp({ access: 'all', hook: everyLevel, events: ['push'] })
    await send(app)
    for (let round = 0; round < 2; round++) {
      await send(app, '{')
      await send(app, '{}', { event: 'ping' })
    }
    expect(lines).toEqual([
      expect.stringMatching(/^hookline warn: No `secret`/),
      'hookline error: error %s',
      'hookline fatal: fatal %s',
      expect.stringContaining('payload-invalid'),
      expect.stringContaining('event-not-accepted'),
    ])
  })

  test('DEBUG=hookline* shows every line and every answer, once', async () => {
    const lines = captureStderr()
    const spy = vi.spyOn(createDebug, 'log').mockImplementation((...all) => console.error(...all))
    createDebug.enable('hookline*')
    onTestFinished(() => (createDebug.disable(), spy.mockRestore()))
    await logAll(undefined)
    expect(lines).toEqual([
      ...LEVELS.map((level) => expect.stringContaining(`${level}: ${level} %s`)),
      expect.stringContaining('200 done for the event "push" ("d-1")'),
    ])
  })
})

test('a flood of refusals gets 20 lines a minute for each reason, and a count', async () => {
  vi.useFakeTimers({ toFake: ['performance'] })
  onTestFinished(() => void vi.useRealTimers())
  const { app, logs, outcomes } = recordingApp({ events: ['push'] })
  const flood = async (count) => {
    for (let sent = 0; sent < count; sent++) await send(app, '{')
    return logs.splice(0).map(({ message }) => message.replace(/^.*JSON[^.]*\./, ''))
  }
  vi.advanceTimersByTime(100_000)
  const ONLY_COUNTED = ' More of these within the minute are only counted.'
  expect(await flood(50)).toEqual([...Array(19).fill(''), ONLY_COUNTED])
  await send(app, '{}', { event: 'ping' })
  expect(logs.splice(0)).toHaveLength(1)
  vi.advanceTimersByTime(59_999)
  expect(await flood(1)).toEqual([])
  vi.advanceTimersByTime(1)
  expect((await flood(20))[0]).toBe(' Before this, 31 more were not logged.')
  vi.advanceTimersByTime(60_000)
  expect(await flood(1)).toEqual([''])
  expect(outcomes).toHaveLength(73)
})
