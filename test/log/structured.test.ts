import { Writable } from 'node:stream'
import bunyan from 'bunyan'
import express from 'express'
import { all, createWebhookApp } from 'hookline'
import { run } from 'hookline/hooks'
import pino from 'pino'
import { describe, expect, test } from 'vitest'
import winston from 'winston'
import { SECRET, recordingApp } from '../support/app.js'
import { githubHeaders, post, serve } from '../support/http.js'
import { send } from '../support/send.js'

function collect() {
  const lines = []
  const stream = new Writable({
    write(chunk, _encoding, done) {
      const { msg, ...rest } = JSON.parse(chunk)
      lines.push({ message: msg, ...rest })
      done()
    },
  })
  return { lines, stream }
}

const winstonOn = (stream, options = {}) =>
  winston.createLogger({
    level: 'debug',
    transports: new winston.transports.Stream({ stream }),
    ...options,
  })

const LOGGERS = {
  pino: (stream, options) => pino({ level: 'debug', ...options }, stream),
  winston: winstonOn,
  bunyan: (stream) => bunyan.createLogger({ name: 'app', level: 'debug', stream }),
}
const RUN = { delivery: 'd-1', event: 'push', provider: 'github', attempt: 1 }
const logging = (write) => (_payload, _event, _id, log) => write(log) ?? true

async function linesOf(makeLogger, hook, options = {}) {
  const { lines, stream } = collect()
  const { app } = recordingApp({
    logger: makeLogger(stream),
    structuredLog: true,
    hook,
    ...options,
  })
  await send(app)
  await new Promise((resolve) => setImmediate(resolve))
  return lines
}

describe.each(Object.entries(LOGGERS))('with %s', (_name, makeLogger) => {
  test('fields may come before or after the message, which stays text', async () => {
    const hook = logging((log) => {
      log.info({ pr: 7 }, 'merged %s')
      log.log('warn', 'merged\n%s', { pr: 7, event: 'mine', message: 'mine' })
      ;['a'].forEach(log.fatal)
    })
    expect(await linesOf(makeLogger, hook)).toMatchObject([
      { ...RUN, pr: 7, message: 'merged %s' },
      { ...RUN, pr: 7, message: 'merged\\n%s', _event: 'mine', _message: 'mine' },
      { ...RUN, message: 'a' },
    ])
  })

  test("every line of a run has its fields, a command's and a failure's too", async () => {
    const lines = await linesOf(makeLogger, all({ build: run({ shell: 'echo out; exit 1' }) }))
    expect(lines.length).toBeGreaterThan(3)
    expect(lines).toMatchObject(lines.map(() => RUN))
    expect(lines[1]).toMatchObject({ handler: 'build', message: '[build] out' })
  })

  test('errors have their stack and causes, masked', async () => {
    const error = new TypeError(`outer ${SECRET}`, { cause: new Error(`inner ${SECRET}`) })
    const hook = [logging((log) => log.warn('hm', { error })), () => Promise.reject(error)]
    const [own, failure] = await linesOf(makeLogger, hook)
    for (const shown of [own.error, failure.err]) {
      expect(shown.stack).toMatch(/^TypeError: outer \*\*\*\n +at /)
      expect(JSON.stringify(shown)).toContain('inner ***')
    }
    expect(JSON.stringify([own, failure])).not.toContain(SECRET)
    expect(error.message).toContain(SECRET)
  })

  test('errors inside objects and lists are shown too', async () => {
    const fields = { results: [{ reason: new Error('deep') }], job: { err: new Error('inner') } }
    const [line] = await linesOf(
      makeLogger,
      logging((log) => log.warn(fields, 'hm')),
    )
    expect(line).toMatchObject({
      results: [{ reason: { name: 'Error', message: 'deep' } }],
      job: { err: { message: 'inner' } },
    })
    expect(fields.job.err).not.toHaveProperty('toJSON')
  })

  test('fields with no message stay fields', async () => {
    const lines = await linesOf(
      makeLogger,
      logging((log) => log.info({ pr: 7 })),
    )
    expect(lines).toMatchObject([{ ...RUN, pr: 7, message: '' }])
  })

  test("a field does not replace the logger's own level, message or time", async () => {
    const hook = logging((log) => log.info({ level: 'gold', msg: 'mine', time: 'noon' }, 'hi'))
    expect(await linesOf(makeLogger, hook)).toMatchObject([
      { message: 'hi', _level: 'gold', _msg: 'mine', _time: 'noon' },
    ])
  })

  test('secrets are masked wherever they lie, also those of a `secret` function', async () => {
    const loop = { list: [{ [SECRET]: `a ${SECRET}` }], bytes: Buffer.from(SECRET) }
    Object.assign(loop, { loop, url: new URL('https://user:password@example.invalid/') })
    const hook = logging((log) => log.info({ loop, date: new Date(0) }, SECRET))
    const [line] = await linesOf(makeLogger, hook, { secret: () => SECRET })
    expect(line).toMatchObject({
      message: '***',
      date: '1970-01-01T00:00:00.000Z',
      loop: { list: [{ '***': 'a ***' }], bytes: '***', url: 'https://***@example.invalid/' },
    })
    expect(JSON.stringify(line)).not.toContain(SECRET)
  })
})

test("pino's redaction and serializers see the fields, and errors as they were thrown", async () => {
  const [error, seen] = [new Error('no'), []]
  const options = { redact: ['user.email'], serializers: { err: (err) => seen.push(err) } }
  const hook = logging((log) => log.info({ user: { email: 'a@example.invalid' }, err: error }))
  const [line] = await linesOf((stream) => LOGGERS.pino(stream, options), hook)
  expect(line.user).toEqual({ email: '[Redacted]' })
  expect(seen[0]).toBe(error)
})

test("pino's redaction reaches into an error, wherever it lies", async () => {
  const error = Object.assign(new Error('no'), { email: 'a@example.invalid' })
  const options = { redact: ['error.email', 'job.error.email'] }
  const hook = logging((log) => log.info({ error, job: { error } }, 'hm'))
  const [line] = await linesOf((stream) => LOGGERS.pino(stream, options), hook)
  expect([line.error.email, line.job.error.email]).toEqual(['[Redacted]', '[Redacted]'])
})

test.each([false, true])(
  'an error with no message is shown by its inner errors (structured: %s)',
  async (structuredLog) => {
    const hook = logging((log) => log.error(new AggregateError([new Error('refused')])))
    const { app, logs } = recordingApp({ hook: [hook, all({ a: hook })], structuredLog })
    await send(app)
    expect(logs.map(({ message }) => message)).toEqual([
      'AggregateError: refused',
      '[a] AggregateError: refused',
    ])
  },
)

test("a request's own logger gets the fields, on a refusal too", async () => {
  const { lines, stream } = collect()
  const attach = (req, _res, next) => next(void (req.log = pino(stream).child({ request: 7 })))
  const { app } = recordingApp({ logger: undefined, structuredLog: true })
  await post(await serve(express().use(attach, app)), '{}', githubHeaders('{}', 'another secret'))
  expect(lines).toMatchObject([{ ...RUN, request: 7, message: expect.stringMatching(/^Refused/) }])
})

test('a function gets fields only with the option', async () => {
  const hook = logging((log) => log.error({ err: new RangeError('far') }, 'failed'))
  const [plain, structured] = [false, true].map((structuredLog) =>
    recordingApp({ hook, structuredLog }),
  )
  await Promise.all([send(plain.app), send(structured.app)])
  expect(plain.logs).toEqual([
    { level: 'error', message: '{"err":{"name":"RangeError","message":"far"}}' },
  ])
  expect(structured.logs).toEqual([
    { level: 'error', message: 'failed', fields: { ...RUN, err: new RangeError('far') } },
  ])
})

test('a logger that takes no fields is refused', () => {
  expect(() => createWebhookApp({ logger: console, structuredLog: true })).toThrow('`child`')
})

describe('a line reaches the nearest level', () => {
  const hook = logging((log) =>
    ['debug', 'info', 'warn', 'error', 'fatal'].forEach((one) => log[one](one)),
  )

  test.each([
    [winston.config.syslog.levels, 'debug info warning error crit'],
    [{ error: 0, info: 1, debug: 2 }, 'debug info error error error'],
  ])('of winston with %j', async (levels, expected) => {
    for (const structuredLog of [false, true]) {
      const lines = await linesOf((stream) => winstonOn(stream, { levels }), hook, {
        structuredLog,
      })
      expect(lines.map(({ level }) => level).join(' ')).toBe(expected)
    }
  })

  test('of an object, from its lowest level up', async () => {
    const [info, error] = [[], []]
    const logger = { info: (line) => info.push(line), error: (line) => error.push(line) }
    await send(recordingApp({ hook, logger }).app)
    expect([info, error]).toEqual([['info'], ['warn', 'error', 'fatal']])
  })
})
