import { buffer } from 'node:stream/consumers'
import express from 'express'
import express4 from 'express4'
import fc from 'fast-check'
import Fastify from 'fastify'
import { keepRawBody } from 'hookline'
import { describe, expect, onTestFinished, test } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'
import { fuzzing } from '../support/fuzz.js'
import { githubHeaders, hubSignature, post, serve } from '../support/http.js'

const JSON_BODY = '{ "text": "é+\\u20ac" }'
const PAYLOAD = { text: 'é+€' }
const FORM_BODY = new URLSearchParams({ other: '1', payload: JSON_BODY }).toString()
const FORM = 'application/x-www-form-urlencoded'

describe.each([
  ['Express 5', express],
  ['Express 4', express4],
])('after a body parser in %s', (_name, framework) => {
  async function after(parser, options = {}) {
    const recording = recordingApp(options)
    const url = await serve(framework().use(parser).use(recording.app))
    const deliver = (body = JSON_BODY, type = 'application/json', secret = SECRET) =>
      post(url, body, { ...githubHeaders(body, secret), 'content-type': type })
    return { ...recording, deliver }
  }
  const platform = async (req, _res, next) => {
    req.rawBody = await buffer(req)
    req.body = { parsed: 'otherwise' }
    next()
  }

  test.each([
    ['json()', framework.json()],
    ['one that keeps nothing', (req, _res, next) => req.resume().on('end', next)],
    ['one that took a part', (req, _res, next) => req.once('data', () => next())],
  ])('%s, with a secret: 500 at once, and the fix in the log', async (_what, parser) => {
    const { deliver, calls, logs } = await after(parser)
    expect(await deliver()).toMatchObject({ status: 500, reason: 'body-consumed' })
    expect(calls).toEqual([])
    expect(logs).toEqual([{ level: 'error', message: expect.stringContaining('keepRawBody') }])
  })

  test.each([
    ['json() with keepRawBody', framework.json({ verify: keepRawBody })],
    ['raw()', framework.raw({ type: '*/*' })],
    ['text()', framework.text({ type: '*/*' })],
    ['a platform that leaves req.rawBody', platform],
    ['a parser for another type', framework.urlencoded({ extended: false })],
    ['one that left an empty string', (req, _res, next) => ((req.body = ''), next())],
    ['one that added a property named raw', (req, res, next) => ((req.raw = res.raw = {}), next())],
    ['one that paused the stream', (req, _res, next) => (req.pause(), setTimeout(next, 20))],
    ['one that set an encoding', (req, _res, next) => (req.setEncoding('utf8'), next())],
  ])('%s: the signature is checked', async (_what, parser) => {
    const { deliver, calls } = await after(parser)
    expect(await deliver()).toMatchObject({ status: 200 })
    expect(await deliver(JSON_BODY, undefined, 'wrong')).toMatchObject({ status: 403 })
    expect(calls.map(({ payload }) => payload)).toEqual([PAYLOAD])
    expect(calls[0].context.rawBody).toEqual(Buffer.from(JSON_BODY))
  })

  test('text that a parser made of the body is not verified', async () => {
    const again = (req, _res, next) => ((req.body = JSON.stringify(req.body)), next())
    const serialized = await after([framework.json(), again])
    expect(await serialized.deliver()).toMatchObject({ status: 500, reason: 'body-consumed' })

    const { app, calls } = recordingApp()
    const url = await serve(framework().use(framework.json({ strict: false }), app))
    const answer = await post(url, JSON.stringify(JSON_BODY), githubHeaders(JSON_BODY, SECRET))
    expect(answer).toMatchObject({ status: 500, reason: 'body-consumed' })
    expect([...serialized.calls, ...calls]).toEqual([])
  })

  test('a parsed object serves when there is no secret', async () => {
    const parsers = [framework.json(), framework.urlencoded({ extended: true })]
    const { deliver, calls } = await after(parsers, { secret: false })
    expect(await deliver()).toMatchObject({ status: 200 })
    expect(await deliver(FORM_BODY, FORM)).toMatchObject({ status: 200 })
    expect(await deliver('payload={}&payload={}', FORM)).toMatchObject({ status: 400 })
    expect(await deliver('payload[a]=1', FORM)).toMatchObject({ status: 400 })
    expect(calls.map(({ payload }) => payload)).toEqual([PAYLOAD, PAYLOAD])
  })

  test.each([true, false])(
    'JSON that urlencoded({ extended: %s }) took apart is not read as a form',
    async (extended) => {
      const parser = framework.urlencoded({ extended })
      const { deliver, calls, logText } = await after(parser, { secret: false })
      for (const body of [
        '{}',
        '{"m":"&payload={}&"}',
        ' [{"m":"a=&payload={}&"}]',
        '["=&payload={}&"]',
      ]) {
        expect(await deliver(body, FORM)).toMatchObject({ status: 500, reason: 'body-consumed' })
      }
      expect(calls).toEqual([])
      expect(logText()).toContain('express.urlencoded')
      expect(await deliver(`a[b]=1&${FORM_BODY}`, FORM)).toMatchObject({ status: 200 })
    },
  )

  test('an empty body, which json() turns into an object, is no payload', async () => {
    const { deliver, calls } = await after(framework.json(), { secret: false })
    expect(await deliver('')).toMatchObject({ status: 400, reason: 'payload-invalid' })
    expect(await deliver('{}')).toMatchObject({ status: 200 })
    expect(calls).toHaveLength(1)
  })

  test('with no secret and nothing kept, the body is still reported as consumed', async () => {
    const parser = (req, _res, next) => req.resume().on('end', next)
    const { deliver } = await after(parser, { secret: false })
    expect(await deliver()).toMatchObject({ status: 500, reason: 'body-consumed' })
  })

  test('a parsed object too deep to pass on gets 400', async () => {
    const { deliver, logText } = await after(framework.json({ limit: '1mb' }), { secret: false })
    const answer = await deliver('['.repeat(100_000) + ']'.repeat(100_000))
    expect(answer).toMatchObject({ status: 400, reason: 'payload-invalid' })
    expect(logText()).toContain('nested too deeply')
  })

  test('the limit holds, in bytes', async () => {
    const { deliver } = await after(framework.text({ type: '*/*' }), { limits: { body: 6 } })
    expect(await deliver('["é"]')).toMatchObject({ status: 200 })
    expect(await deliver('["€"]')).toMatchObject({ status: 413 })
  })
})

test("Fastify's own request and reply serve before its parser, and after one for bytes", async () => {
  const { app, logText } = recordingApp()
  const server = Fastify()
    .addContentTypeParser(FORM, { parseAs: 'buffer' }, async (_request, body) => body)
    .post('/before', { onRequest: async (request, reply) => app(request, reply) }, () => {})
    .post('/after', async (request, reply) => app(request, reply))
  onTestFinished(() => server.close())
  const url = await server.listen({ host: '127.0.0.1', port: 0 })
  const headers = githubHeaders(JSON_BODY, SECRET)
  expect(await post(`${url}/before`, JSON_BODY, headers)).toMatchObject({ status: 200 })
  const asForm = { ...headers, 'content-type': FORM }
  expect(await post(`${url}/after`, JSON_BODY, asForm)).toMatchObject({ status: 200 })
  expect(await post(`${url}/after`, JSON_BODY, headers)).toMatchObject({ reason: 'body-consumed' })
  expect(logText()).toContain('on Fastify, in an onRequest hook')
})

test('Octokit, which checks text, and node:crypto, which checks bytes, always agree', async () => {
  const secrets = fc.oneof(
    fc.string({ unit: 'binary', minLength: 1 }),
    fc.uint8Array({ minLength: 1 }),
  )
  const bodies = fc.oneof(fc.string({ unit: 'binary' }), fc.json({ stringUnit: 'binary' }))
  const changes = fc.constantFrom(
    (right) => right,
    (right) => right.toUpperCase().replace('SHA', 'sha'),
    (right) => right.slice(0, -1),
    (right) => right.slice(0, -1) + (right.endsWith('0') ? '1' : '0'),
    (right) => `${right}00`,
  )
  let current
  const url = await serve(async (req, res) => {
    const bytes = await buffer(req)
    req.body = req.url === '/text' ? bytes.toString() : new Uint8Array(bytes)
    current(req, res)
  })
  await fc.assert(
    fc.asyncProperty(secrets, bodies, changes, async (secret, body, change) => {
      current = recordingApp({ secret }).app
      const right = hubSignature(secret, body)
      const headers = { 'x-hub-signature-256': change(right) }
      const { reason } = await post(`${url}/bytes`, body, headers)
      expect(reason === 'signature-mismatch').toBe(change(right) !== right)
      expect(await post(`${url}/text`, body, headers)).toMatchObject({ reason })
    }),
    fuzzing(200),
  )
})
