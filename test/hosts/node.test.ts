import { once } from 'node:events'
import http from 'node:http'
import http2 from 'node:http2'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'
import { githubHeaders, openRequest, post, serve } from '../support/http.js'
import { eventually, temporaryFolder } from '../support/processes.js'
import { GITHUB_ADDRESS, TEXT } from './support/rows.js'

const MiB = 1024 * 1024
const signed = githubHeaders('{}', SECRET)

async function request(options, body = '{}') {
  const sent = http.request({ method: 'POST', ...options }).end(body)
  const [[response]] = await Promise.all([once(sent, 'response'), once(sent, 'finish')])
  await text(response)
  return { reason: response.headers['x-hookline-reason'], reused: sent.reusedSocket }
}

describe('an answer before the body has ended', () => {
  test('reaches a sender that reads nothing until it has sent 25 MiB', async () => {
    const url = await serve(recordingApp({ limits: { body: 10 } }).app)
    const { socket, answer } = await openRequest(url, { ...signed, 'content-length': 25 * MiB })
    socket.pause()
    await new Promise((resolve) => socket.write(Buffer.alloc(25 * MiB), resolve))
    socket.resume()
    expect(await answer).toEqual({ status: 413, reason: 'body-too-large' })
  })

  test('leaves the connection fit for the next request', async () => {
    const { port } = new URL(await serve(recordingApp().app))
    const agent = new http.Agent({ keepAlive: true, maxSockets: 1 })
    onTestFinished(() => agent.destroy())
    const to = { host: '127.0.0.1', port, agent }
    expect(await request(to, ' '.repeat(MiB))).toMatchObject({ reason: 'signature-missing' })
    await eventually(() => expect(Object.keys(agent.freeSockets)).toHaveLength(1))
    expect(await request({ ...to, headers: signed })).toEqual({ reason: 'done', reused: true })
  })

  test('is followed by a hang-up when the body goes on and on', async () => {
    const url = await serve(recordingApp({ limits: { readMs: 600_000 } }).app)
    const { socket, answer } = await openRequest(url, { 'content-length': 1024 * MiB })
    expect(await answer).toMatchObject({ reason: 'signature-missing' })
    const chunk = Buffer.alloc(MiB)
    for (let sent = 0; sent < 128 && !socket.destroyed; sent++) {
      await new Promise((resolve) => socket.write(chunk, resolve))
    }
    expect(socket.destroyed).toBe(true)
  })

  test.each([
    ['signature-missing', {}],
    ['body-timeout', signed],
  ])('is followed by a hang-up when the body stalls: %s', async (reason, headers) => {
    const url = await serve(recordingApp({ limits: { readMs: 50 } }).app)
    const { answer, closed } = await openRequest(url, { ...headers, 'content-length': 2 })
    await closed
    expect(await answer).toMatchObject({ reason })
  })
})

describe('after other middleware', () => {
  test.each(['utf8', 'latin1', 'hex'])('that set the encoding %s, bytes are intact', async (as) => {
    const { app, calls } = recordingApp()
    const url = await serve((req, res) => app(req.setEncoding(as), res))
    const body = JSON.stringify({ text: TEXT })
    expect(await post(url, body, githubHeaders(body, SECRET))).toMatchObject({ status: 200 })
    expect(calls[0].payload.text).toBe(TEXT)
  })

  test('that paused the request and waited, the body is read', async () => {
    const { app } = recordingApp()
    const url = await serve((req, res) => setTimeout(app, 20, req.pause(), res))
    expect(await post(url, '{}', signed)).toMatchObject({ status: 200 })
  })

  test('that answered while the chain ran, that answer stands', async () => {
    let response
    const { app, outcomes, logs } = recordingApp({ hook: () => response.writeHead(504).end() })
    const url = await serve((req, res) => app(req, (response = res)))
    expect(await post(url, '{}', signed)).toMatchObject({ status: 504, reason: null })
    expect(outcomes).toMatchObject([{ reason: 'done' }])
    expect(logs).toEqual([])
  })

  test('that waited until the sender had gone, the request ends at once', async () => {
    const { app, outcomes } = recordingApp({ limits: { readMs: 600_000 } })
    const arrived = vi.fn((req, res) => req.on('close', () => app(req, res)))
    const { socket } = await openRequest(await serve(arrived), { ...signed, 'content-length': 2 })
    await eventually(() => expect(arrived).toHaveBeenCalled())
    socket.destroy()
    await eventually(() => expect(outcomes).toMatchObject([{ reason: 'payload-invalid' }]))
  })
})

test('on a Unix socket the address is unknown until trustProxy counts the hop', async () => {
  const headers = { ...signed, 'x-forwarded-for': GITHUB_ADDRESS }
  const deliver = async (options) => {
    const { app, logText } = recordingApp({ access: 'github', ...options })
    const socketPath = join(temporaryFolder(), 'socket')
    const server = http.createServer(app).listen(socketPath)
    onTestFinished(() => void server.close())
    await once(server, 'listening')
    return [(await request({ socketPath, headers, agent: false })).reason, logText()]
  }
  expect(await deliver({})).toEqual(['address-unknown', expect.stringContaining('trustProxy: 1')])
  expect(await deliver({ trustProxy: 1 })).toEqual(['done', ''])
})

test('node:http2 serves a delivery after early refusals on the same connection', async () => {
  const { app, logs } = recordingApp({ limits: { body: 10, readMs: 1000 } })
  const server = http2.createServer(app).listen(0, '127.0.0.1')
  await once(server, 'listening')
  const session = http2.connect(`http://127.0.0.1:${server.address().port}`)
  onTestFinished(() => {
    session.destroy()
    server.close()
  })
  const statusOf = async (write) => {
    const stream = session.request({ ':method': 'POST', ...signed }).on('error', () => {})
    write(stream)
    return (await once(stream.resume(), 'response'))[0][':status']
  }
  expect(await statusOf((stream) => stream.write(' '.repeat(11)))).toBe(413)
  expect(await statusOf((stream) => stream.write('{'))).toBe(408)
  expect(await statusOf((stream) => stream.end('{}'))).toBe(200)
  expect(logs.filter(({ level }) => level === 'error')).toEqual([])
})
