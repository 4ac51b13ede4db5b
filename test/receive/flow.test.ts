import express from 'express'
import { describe, expect, test, vi } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'
import { githubHeaders, hubSignature, openRequest, post, serve } from '../support/http.js'
import { send } from '../support/send.js'

test('checks come in order: address, method, signature, event name, parse, action, hooks', async () => {
  const { app, calls } = recordingApp({
    access: 'github',
    trustProxy: 1,
    events: ['issues.opened'],
  })
  const url = await serve(app)
  const request = { ip: '203.0.113.9', method: 'PUT', secret: '', event: 'push', body: '{' }
  const reasons = []
  for (const mend of [
    {},
    { ip: '140.82.112.1' },
    { method: 'POST' },
    { secret: 'wrong' },
    { secret: SECRET },
    { event: 'issues' },
    { body: '{"action":"closed"}' },
    { body: '{"action":"opened"}' },
  ]) {
    const { ip, method, secret, event, body } = Object.assign(request, mend)
    const headers = { ...githubHeaders(body, secret, event), 'x-forwarded-for': ip }
    const { status, reason } = await post(url, body, headers, method)
    reasons.push(`${status} ${reason}`)
  }
  expect(reasons).toEqual([
    '403 address-denied',
    '405 method-not-allowed',
    '403 signature-missing',
    '403 signature-mismatch',
    '400 event-not-accepted',
    '400 payload-invalid',
    '400 event-not-accepted',
    '200 done',
  ])
  expect(calls).toHaveLength(1)
})

test.each([
  ['address-denied', { access: 'github' }, 'POST'],
  ['method-not-allowed', {}, 'PUT'],
  ['signature-missing', {}, 'POST'],
])('%s is answered before any of the body has come', async (reason, options, method) => {
  const url = await serve(recordingApp(options).app)
  const { answer } = await openRequest(url, { 'content-length': 1000 }, method)
  expect(await answer).toMatchObject({ reason })
})

test('a sender that is refused early, but sends a large body first, still learns why', async () => {
  const url = await serve(recordingApp().app)
  expect(await post(url, Buffer.alloc(20_000_000))).toMatchObject({ reason: 'signature-missing' })
})

test('no JSON is parsed before the signature is right', async () => {
  const { app } = recordingApp()
  const parse = vi.spyOn(JSON, 'parse')
  const headers = { 'x-hub-signature-256': hubSignature('wrong', '["probe"]') }
  await send(app, '["probe"]', { headers })
  expect(parse).not.toHaveBeenCalledWith('["probe"]')
  await send(app, '["probe"]')
  expect(parse).toHaveBeenCalledWith('["probe"]')
  parse.mockRestore()
})

test('it answers on any path below its mount point, and never calls next', async () => {
  const { app } = recordingApp({ hook: () => Promise.reject(new Error('no')) })
  const later = vi.fn((_req, res) => res.sendStatus(418))
  const url = await serve(express().use('/p', app).use(later))
  for (const path of ['/p', '/p/', '/p/a/b?c', '/p/%zz']) {
    expect(await post(url + path, '{}', githubHeaders('{}', SECRET))).toMatchObject({ status: 500 })
    expect(await post(url + path, undefined, {}, 'GET')).toMatchObject({ status: 405 })
  }
  expect(later).not.toHaveBeenCalled()
})

test('answers are plain text that names its reason, and a 405 names the method', async () => {
  const { app, logText } = recordingApp()
  const url = await serve(app)
  const done = await post(url, '{}', githubHeaders('{}', SECRET))
  expect(Object.fromEntries(done.headers)).toMatchObject({
    'content-type': 'text/plain; charset=utf-8',
    'x-content-type-options': 'nosniff',
    'content-length': '2',
  })
  expect(done.headers.get('allow')).toBeNull()
  const wrong = await post(url, undefined, {}, 'GET')
  expect([wrong.body, wrong.headers.get('allow')]).toEqual(['Method Not Allowed', 'POST'])
  expect(logText()).toMatch(/^Refused a request from 127\.0\.0\.1 with 405 .*"GET".*redirect/)
})

describe('events', () => {
  test.each([
    [['push'], 'push', undefined, 200],
    [['push'], 'ping', undefined, 400],
    [['push'], 'Push', undefined, 400],
    [['push'], '', undefined, 400],
    [['push'], '*', undefined, 400],
    [['issues'], 'issues', 'closed', 200],
    [['issues'], 'issues_comment', undefined, 400],
    [['issues.opened', 'push'], 'issues', 'opened', 200],
    [['issues.opened'], 'issues', 'closed', 400],
    [['issues.opened'], 'issues', undefined, 400],
    [['issues.opened'], 'issues', ['opened'], 400],
    [['issues.opened'], 'pull_request', 'opened', 400],
    // The header is not signed, so it cannot stand in for the payload's action.
    [['issues.opened'], 'issues.opened', 'closed', 400],
    [['repository_dispatch.a.b'], 'repository_dispatch', 'a.b', 200],
    [['repository_dispatch.a.b'], 'repository_dispatch.a', 'b', 400],
    [['of_tomorrow'], 'of_tomorrow', undefined, 200],
    [['push', '*'], 'star', undefined, 200],
    [[], 'star', undefined, 200],
  ])('%j, given %j with the action %j: %d', async (events, event, action, status) => {
    const { app, calls } = recordingApp({ events })
    expect(await send(app, JSON.stringify({ action }), { event })).toMatchObject({ status })
    expect(calls).toHaveLength(status === 200 ? 1 : 0)
  })

  test('the log names what came and what is accepted', async () => {
    const { app, logText } = recordingApp({ events: ['push', 'issues.opened'] })
    await send(app, '{"action":"closed"}', { event: 'issues', ip: '192.0.2.1' })
    expect(logText()).toContain(
      'Refused the event "issues" ("d-1") from 192.0.2.1 with 400 event-not-accepted: ' +
        '`events` accepts only push, issues.opened, and its action is "closed". List it',
    )
  })

  test("event and delivery are '' when their headers are absent", async () => {
    const { app, calls } = recordingApp()
    await send(app, '{}', {
      headers: { 'x-github-event': undefined, 'x-github-delivery': undefined },
    })
    expect(calls).toMatchObject([{ event: '', delivery: '' }])
  })
})

test('a provider that throws gets a 500 that tells an unverified sender nothing', async () => {
  const error = new Error('an inner detail')
  const signature = () => {
    throw error
  }
  const { app, logText, outcomes } = recordingApp({
    provider: { name: 'own', signature, verify: () => true },
  })
  const answer = await send(app)
  expect(answer).toEqual({ status: 500, reason: 'hook-failed', body: 'Internal Server Error' })
  expect(logText()).toContain('an inner detail')
  expect(outcomes[0].error).toBe(error)
})

test('an answer that other middleware has already given stands', async () => {
  const { app, outcomes, logs } = recordingApp()
  const url = await serve((req, res) => {
    app(req, res)
    res.writeHead(504).write('early')
    req.on('end', () => setImmediate(() => res.end()))
  })
  expect(await post(url, '{}', githubHeaders('{}', SECRET))).toMatchObject({
    status: 504,
    body: 'early',
  })
  expect(outcomes).toMatchObject([{ reason: 'done' }])
  expect(logs).toEqual([])
})

test('an answer that the host cannot send is logged, and the app still closes', async () => {
  const { app, logText, outcomes } = recordingApp()
  const url = await serve((req, res) => {
    res.writeHead = () => {
      req.socket.destroy()
      throw new Error('the host broke')
    }
    app(req, res)
  })
  await expect(post(url, '{}', githubHeaders('{}', SECRET))).rejects.toThrow()
  await app.close()
  expect(logText()).toMatch(/^The answer to the event "push" .* was not sent: the host broke/)
  expect(outcomes).toMatchObject([{ reason: 'done' }])
})
