import { respond } from 'hookline'
import { callHook, deliver } from 'hookline/testing'
import { expect, test } from 'vitest'
import { SECRET, gate, recordingApp } from '../support/app.js'
import { githubHeaders, post, serve } from '../support/http.js'
import { eventually } from '../support/processes.js'

const answering = (answer) => (_payload, _event, _id, _log, context) => respond(context, answer)

async function overHttp(hook, path = '') {
  const recording = recordingApp({ hook })
  const url = (await serve(recording.app)) + path
  return { ...recording, answer: await post(url, '{}', githubHeaders('{}', SECRET)) }
}

test.each([
  [undefined, 200, 'text/plain; charset=utf-8', ''],
  [{ body: '<b>é</b>' }, 200, 'text/plain; charset=utf-8', '<b>é</b>'],
  [{ status: 201, body: { a: 1 } }, 201, 'application/json; charset=utf-8', '{"a":1}'],
  [{ body: null }, 200, 'application/json; charset=utf-8', 'null'],
  [{ body: Buffer.from('raw') }, 200, 'application/octet-stream', 'raw'],
  [{ body: Uint8Array.of(104, 105).buffer }, 200, 'application/octet-stream', 'hi'],
  [{ body: new DataView(Uint8Array.of(0, 104).buffer, 1) }, 200, 'application/octet-stream', 'h'],
  [{ body: [1], headers: { 'CONTENT-type': 'a/b', 'Content-Length': 1 } }, 200, 'a/b', '[1]'],
  [{ status: 204, body: 'dropped' }, 204, 'text/plain; charset=utf-8', ''],
])('sends %j', async (given, status, type, body) => {
  const { answer, app } = await overHttp(answering(given))
  expect([answer.status, answer.headers.get('content-type'), answer.body]).toEqual([
    status,
    type,
    body,
  ])
  expect(await deliver(app, { secret: SECRET })).toMatchObject({ status, body })
})

test('answers at once and only once, while the chain goes on', async () => {
  const [rest, results] = [gate(), []]
  const twice = (...args) =>
    results.push(answering({ status: 201 })(...args), answering({})(...args))
  const { answer, outcomes } = await overHttp([twice, () => rest.opened], '/a/b?c=d')
  expect([answer.status, answer.reason, results]).toEqual([201, 'still-running', [true, false]])
  rest.fail(new Error('later'))
  await eventually(() =>
    expect(outcomes).toMatchObject([
      { status: 201, reason: 'still-running', path: '/a/b' },
      { status: 500, reason: 'hook-failed', late: true, path: '/a/b' },
    ]),
  )
})

test.each([
  [{ status: 99 }, 'respond.status'],
  [{ status: '200' }, 'respond.status'],
  [{ headers: { a: 'b\r\nc: d' } }, 'the header "a" must be one line'],
  [{ headers: { 'a b': 'c' } }, 'respond.headers'],
  [{ headers: new Headers({ a: 'b' }) }, 'a plain object'],
  [{ body: () => 1 }, 'respond.body'],
  [{ text: 'hi' }, 'no option `text`'],
])('refuses %o, and the request still gets an answer', async (given, message) => {
  const { answer } = await overHttp(answering(given))
  expect(answer).toMatchObject({ status: 500, body: expect.stringContaining(message) })
})

test.each([
  ['the body', (promise) => ({ body: promise })],
  ['the answer', (promise) => promise],
  ['the headers', (promise) => ({ headers: promise })],
  ['a header', (promise) => ({ status: 99, headers: { a: promise } })],
])('refuses a promise as %s, and its rejection is handled', async (_place, wrap) => {
  const hook = (...args) => answering(wrap(Promise.reject(new Error('no'))))(...args)
  const { answer } = await overHttp(hook)
  expect(answer).toMatchObject({ status: 500, body: expect.stringContaining('Await it') })
})

test("takes the place of Slack's empty answer", async () => {
  const { app } = recordingApp({ provider: 'slack', hook: answering({ body: 'On it.' }) })
  const answer = await deliver(app, { provider: 'slack', event: '/deploy', secret: SECRET })
  expect(answer).toMatchObject({ status: 200, body: 'On it.' })
})

test('`callHook` returns the first answer', async () => {
  const hook = [answering({ body: { a: 1 } }), answering({ body: 'second' })]
  expect(await callHook(hook, {})).toEqual({ result: false, logs: [], answer: { body: { a: 1 } } })
})
