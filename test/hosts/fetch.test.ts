import { Hono } from 'hono'
import { expect, test, vi } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'
import { githubHeaders } from '../support/http.js'
import { GITHUB_ADDRESS } from './support/rows.js'

const headers = githubHeaders('{}', SECRET)
const delivery = (body: unknown = '{}', url = 'https://example.test/') =>
  new Request(url, { method: 'POST', headers, body, duplex: 'half' })
const reasonOf = (response) => response.headers.get('x-hookline-reason')

/** An endless body that gives a chunk only when it is read. */
function endlessBody() {
  const pull = vi.fn((controller) => controller.enqueue(new Uint8Array(100)))
  return { body: new ReadableStream({ pull }, { highWaterMark: 0 }), pull }
}

test.each([undefined, {}, { ip: null }, { ip: '' }])(
  'with %j for options, access rules answer address-unknown and the log gives the fix',
  async (options) => {
    const { app, calls, logText } = recordingApp({ access: 'github' })
    const response = await app.fetch(delivery(), options)
    expect([response.status, reasonOf(response)]).toEqual([403, 'address-unknown'])
    expect(logText()).toContain('app.fetch(request, { ip })')
    expect(calls).toEqual([])
  },
)

test('without ip, no forwarding header stands in for it', async () => {
  const { app } = recordingApp({ access: 'github', trustProxy: 'loopback' })
  const request = delivery()
  request.headers.set('x-forwarded-for', GITHUB_ADDRESS)
  expect(reasonOf(await app.fetch(request))).toBe('address-unknown')
})

test("access: 'all' needs no ip, and fetch works detached", async () => {
  const { fetch } = recordingApp().app
  expect((await fetch(delivery())).status).toBe(200)
})

test.each([
  ['https://example.test', '/'],
  ['https://example.test:8443/a/b%20c?d=//e#f', '/a/b%20c?d=//e'],
  ['http://[::1]//twice', '//twice'],
])('a secret function sees %s as %s', async (url, path) => {
  const secret = vi.fn(() => SECRET)
  await recordingApp({ secret }).app.fetch(delivery('{}', url))
  expect(secret).toHaveBeenCalledWith(expect.objectContaining({ url: path }))
})

test('a refusal by address reads none of the body', async () => {
  const { body, pull } = endlessBody()
  const response = await recordingApp({ access: 'github' }).app.fetch(delivery(body), { ip: '::1' })
  expect(reasonOf(response)).toBe('address-denied')
  expect(pull).not.toHaveBeenCalled()
})

test('reading stops at limits.body, and the stream goes back to the host', async () => {
  const { body, pull } = endlessBody()
  const response = await recordingApp({ limits: { body: 1000 } }).app.fetch(delivery(body))
  expect(reasonOf(response)).toBe('body-too-large')
  expect(pull).toHaveBeenCalledTimes(11)
  expect(body.locked).toBe(false)
})

test('a stream that breaks runs no hook, even after the whole of a signed body', async () => {
  const { app, calls } = recordingApp()
  async function* breaks() {
    yield Buffer.from('{}')
    throw new Error('reset')
  }
  expect(reasonOf(await app.fetch(delivery(breaks())))).toBe('payload-invalid')
  expect(calls).toEqual([])
})

test('a body that another reader holds is body-consumed', async () => {
  const request = delivery()
  request.body.getReader()
  expect(reasonOf(await recordingApp().app.fetch(request))).toBe('body-consumed')
})

test('a clone serves when middleware reads the original', async () => {
  const request = delivery()
  const clone = request.clone()
  await request.json()
  expect(reasonOf(await recordingApp().app.fetch(clone))).toBe('done')
})

test('a header that middleware adds to one answer is not on the next', async () => {
  const { app } = recordingApp()
  const hono = new Hono()
    .use('/marked', async (c, next) => c.header('x-mark', String(await next())))
    .all('*', (c) => app.fetch(c.req.raw))
  const marked = await hono.fetch(delivery('{}', 'https://example.test/marked'))
  const plain = await hono.fetch(delivery())
  expect([marked.headers.has('x-mark'), plain.headers.has('x-mark')]).toEqual([true, false])
})
