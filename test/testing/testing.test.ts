import { verify } from '@octokit/webhooks-methods'
import { callHook, deliver, signDelivery } from 'hookline/testing'
import { describe, expect, test } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'
import { hubSignature, post, serve } from '../support/http.js'

describe('callHook', () => {
  test('gives the result and the logs', async () => {
    const hook = (payload, event, delivery, log) => (log.info(`${event} ${delivery}`), payload.n)
    expect(await callHook(hook, { n: 7 }, { event: 'star', delivery: 'd-2' })).toEqual({
      result: 7,
      logs: [{ level: 'info', message: 'star d-2' }],
    })
  })

  test('takes every form of hook, and gives it a whole context', async () => {
    class Branch {
      call = (_payload, _event, _id, _log, context) => [context.pushes[0].name, context.headers]
    }
    const options = { headers: { 'X-Own': '1' } }
    const { result } = await callHook([() => true, Branch], { ref: 'refs/heads/main' }, options)
    expect(result).toEqual(['main', { 'x-own': '1' }])
  })

  test("defaults to each provider's own name for a push", async () => {
    const hook = (_payload, event, _id, _log, context) => [event, context.pushes.length]
    const { result } = await callHook(hook, { ref: 'refs/heads/main' }, { provider: 'gitlab' })
    expect(result).toEqual(['Push Hook', 1])
  })

  test('rejects with what the hook throws, and for an unknown option', async () => {
    await expect(callHook(() => Promise.reject('no'), {})).rejects.toBe('no')
    await expect(callHook(() => true, {}, { events: 'push' })).rejects.toThrow('`event`?')
  })
})

describe('deliver', () => {
  test("passes an app's default checks, from one of GitHub's addresses", async () => {
    const { app, calls } = recordingApp({ access: undefined })
    const answer = await deliver(app, { event: 'star', payload: { a: 'é' }, secret: SECRET })
    expect(answer).toEqual({ status: 200, body: 'OK', reason: 'done' })
    expect(calls).toMatchObject([{ event: 'star', payload: { a: 'é' } }])
  })

  test.each([
    [{ form: true }, 'done'],
    [{ headers: { 'X-Hub-Signature-256': undefined } }, 'done'],
    [{ ip: '203.0.113.9' }, 'address-denied'],
    [{ secret: undefined }, 'signature-missing'],
    [{ secret: 'wrong' }, 'signature-mismatch'],
    [{ headers: { 'X-Hub-Signature-256': 'sha256=00' } }, 'signature-mismatch'],
    [{ payload: '{' }, 'payload-invalid'],
    [{ payload: '' }, 'payload-invalid'],
  ])('with %j gives %s', async (options, reason) => {
    const { app } = recordingApp({ access: undefined })
    expect(await deliver(app, { secret: SECRET, ...options })).toMatchObject({ reason })
  })
})

describe('signDelivery', () => {
  test('signs as GitHub does, with a new id each time', async () => {
    const { headers, body } = await signDelivery({ payload: { a: 'é' }, secret: SECRET })
    expect(await verify(SECRET, body, headers['x-hub-signature-256'])).toBe(true)
    expect(headers['x-hub-signature']).toBe(hubSignature(SECRET, body, 'sha1'))
    expect(headers['x-github-delivery']).not.toBe(
      (await signDelivery()).headers['x-github-delivery'],
    )
  })

  test.each([false, true])('is accepted over HTTP, with form %s', async (form) => {
    const secret = Uint8Array.of(0xff, 1)
    const { app, calls } = recordingApp({ secret })
    const { headers, body } = await signDelivery({ payload: { a: '+&' }, secret, form })
    expect(body.startsWith('payload=')).toBe(form)
    expect(await post(await serve(app), body, headers)).toMatchObject({ status: 200 })
    expect(calls[0].payload).toEqual({ a: '+&' })
  })
})
