import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'
import { githubHeaders, openRequest, post, serve } from '../support/http.js'
import { eventually } from '../support/processes.js'
import { send, upload } from '../support/send.js'

const SIGNED = githubHeaders('{}', SECRET)
const padded = (size) => '{}'.padEnd(size)
const MiB = 1024 * 1024

describe('limits.body', () => {
  test('admits a body of exactly that size', async () => {
    const { app, logText } = recordingApp({ limits: { body: 100 } })
    const url = await serve(app)
    const deliver = (body) => post(url, body, githubHeaders(body, SECRET))
    expect(await deliver(padded(100))).toMatchObject({ status: 200 })
    expect(await deliver(padded(101))).toMatchObject({
      status: 413,
      reason: 'body-too-large',
      body: 'Payload Too Large',
    })
    expect(logText()).toContain('over `limits.body`, 100 bytes')
  })

  test('is 25 MiB by default', async () => {
    const { app } = recordingApp()
    expect(await send(app, padded(25 * MiB))).toMatchObject({ status: 200 })
    expect(await send(app, padded(25 * MiB + 1))).toMatchObject({ status: 413 })
  })

  test('refuses a declared length before the body comes', async () => {
    const url = await serve(recordingApp({ limits: { body: 100 } }).app)
    const { answer } = await openRequest(url, { ...SIGNED, 'content-length': 101 })
    expect(await answer).toMatchObject({ status: 413 })
  })

  test('counts what arrives, whatever was declared', async () => {
    const request = upload(recordingApp({ limits: { body: 100 } }).app, '{}', {
      'content-length': '2',
    })
    await request.write(padded(60))
    await request.write(padded(41))
    expect(await request.answer).toMatchObject({ status: 413 })
  })

  test('answers a chunked body that does not end, and then hangs up', async () => {
    const { app, calls } = recordingApp({ limits: { body: 1000 } })
    const request = await openRequest(await serve(app), {
      ...SIGNED,
      'transfer-encoding': 'chunked',
    })
    const chunk = `100000\r\n${' '.repeat(MiB)}\r\n`
    for (let sent = 0; sent < 100 && !request.socket.destroyed; sent++) {
      await new Promise((resolve) => request.socket.write(chunk, resolve))
      await new Promise((resolve) => setImmediate(resolve))
    }
    expect(await request.answer).toMatchObject({ status: 413 })
    expect(request.socket.destroyed).toBe(true)
    expect(calls).toEqual([])
  })
})

describe('limits.readMs', () => {
  function useFakeClock() {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] })
    onTestFinished(() => void vi.useRealTimers())
  }

  /** Returns a function that opens an upload, and waits until the app has it. */
  async function serveUploads(app) {
    let arrived
    const url = await serve((req, res) => (app(req, res), arrived()))
    return async () => {
      const arrival = new Promise((resolve) => (arrived = resolve))
      const request = await openRequest(url, { ...SIGNED, 'content-length': 2 })
      await arrival
      return request
    }
  }

  test('ends a request that sends less than it declared, and closes its connection', async () => {
    const { app, calls, logText } = recordingApp({ limits: { readMs: 300 } })
    const request = await openRequest(await serve(app), { ...SIGNED, 'content-length': 50 })
    request.socket.write('{}')
    expect(await request.answer).toEqual({ status: 408, reason: 'body-timeout' })
    await request.closed
    expect(calls).toEqual([])
    expect(logText()).toMatch(/did not end within `limits\.readMs`, 300 ms; \d bytes came/)
  })

  test('is 30 s for each whole body, however it trickles', async () => {
    useFakeClock()
    const { app, outcomes } = recordingApp()
    const first = upload(app)
    await vi.advanceTimersByTimeAsync(10_000)
    const second = upload(app)
    await vi.advanceTimersByTimeAsync(19_999)
    await first.write('{')
    expect(outcomes).toEqual([])
    await vi.advanceTimersByTimeAsync(1)
    expect(await first.answer).toEqual({
      status: 408,
      reason: 'body-timeout',
      body: 'Request Timeout',
    })
    await vi.advanceTimersByTimeAsync(9_999)
    expect(outcomes).toHaveLength(1)
    await vi.advanceTimersByTimeAsync(1)
    expect(await second.answer).toMatchObject({ status: 408 })
    expect(vi.getTimerCount()).toBe(0)
  })

  test('gives each request on a server its own time, whatever came before', async () => {
    useFakeClock()
    const { app, outcomes } = recordingApp({ limits: { readMs: 1000 } })
    const begin = await serveUploads(app)
    const quick = await begin()
    for (const wait of [100, 200, 300]) await vi.advanceTimersByTimeAsync(wait).then(begin)
    quick.socket.write('{}')
    await quick.answer
    await vi.advanceTimersByTimeAsync(5000)
    await begin()
    await vi.advanceTimersByTimeAsync(5000)
    expect(outcomes.map(({ status, durationMs }) => [status, durationMs])).toEqual([
      [200, 600],
      ...Array(4).fill([408, 1000]),
    ])
  })

  test('does not count the time that a `secret` function takes', async () => {
    useFakeClock()
    const secret = () => new Promise((resolve) => setTimeout(resolve, 700, SECRET))
    const { app, outcomes } = recordingApp({ secret, limits: { readMs: 1000 } })
    const begin = await serveUploads(app)
    // The first upload's deadline falls while the second is being read.
    for (const wait of [500, 5000]) {
      await begin()
      await vi.advanceTimersByTimeAsync(wait)
    }
    expect(outcomes.map(({ status, durationMs }) => [status, durationMs])).toEqual([
      [408, 1700],
      [408, 1700],
    ])
  })

  test('does not count the time that hooks take', async () => {
    const hook = () => new Promise((resolve) => setTimeout(resolve, 400, true))
    expect(await send(recordingApp({ hook, limits: { readMs: 200 } }).app)).toMatchObject({
      status: 200,
    })
  })
})

describe('limits.buffered', () => {
  test('drops the largest unfinished body, so that an ordinary delivery passes', async () => {
    const { app, logText } = recordingApp({ limits: { buffered: 1000 } })
    const sizes = [300, 500, 200]
    const uploads = sizes.map((size) => upload(app, padded(size)))
    for (const [at, size] of sizes.entries()) await uploads[at].write(padded(size))
    expect(logText()).toBe('')

    expect(await send(app)).toMatchObject({ status: 200 })
    expect(await uploads[1].answer).toEqual({
      status: 503,
      reason: 'busy',
      body: 'Service Unavailable',
    })
    expect(logText()).toContain('fill `limits.buffered`, 1000 bytes')
    for (const request of [uploads[0], uploads[2]]) {
      request.end()
      expect(await request.answer).toMatchObject({ status: 200 })
    }
  })

  test('keeps every body intact while a flood makes the app use memory again', async () => {
    const { app, calls } = recordingApp()
    const ballast = upload(app)
    await ballast.write(Buffer.alloc(17 * MiB))
    const sizes = [65_536, 131_072, 300_000, 270_001, 299_999, 10, 524_288, 524_289]
    const bodies = sizes.map((size, at) => `["${String(at).repeat(size - 4)}"]`)
    const inPieces = async (body, signed, step) => {
      const request = upload(app, signed)
      for (let at = 0; at < body.length; at += step) await request.write(body.slice(at, at + step))
      request.end()
      return (await request.answer).status
    }
    for (const body of bodies) {
      expect(await inPieces('x'.repeat(body.length), '', 65_536)).toBe(403)
      const steps = [7001, 65_536, 140_000]
      const statuses = await Promise.all(steps.map((step) => inPieces(body, body, step)))
      expect(statuses).toEqual([200, 200, 200])
    }

    // One more that begins during the flood and ends after it.
    const late = upload(app, bodies[2])
    for (const at of [0, 100_000]) await late.write(bodies[2].slice(at, at + 100_000))
    ballast.fail()
    await ballast.answer
    await late.write(bodies[2].slice(200_000))
    late.end()
    expect(await late.answer).toMatchObject({ status: 200 })

    const expected = [...bodies.flatMap((body) => [body, body, body]), bodies[2]]
    expect(calls.map(({ context }, at) => context.rawBody.toString() === expected[at])).toEqual(
      expected.map(() => true),
    )
  })

  test('gets its room back however an upload ends', async () => {
    const { app } = recordingApp({ limits: { body: 100, buffered: 100 } })
    const failed = upload(app)
    await failed.write(padded(90))
    failed.fail()
    expect(await failed.answer).toMatchObject({ status: 400 })
    expect(await send(app, padded(500))).toMatchObject({ status: 413 })
    for (let round = 0; round < 2; round++) {
      expect(await send(app, padded(100))).toMatchObject({ status: 200 })
    }
    const [first, second] = [upload(app), upload(app)]
    await first.write(padded(60))
    await second.write(padded(41))
    expect(await first.answer).toMatchObject({ reason: 'busy' })
  })
})

test('an aborted upload runs no hook, is logged, and leaves the app serving', async () => {
  const { app, calls, outcomes, logText } = recordingApp()
  const url = await serve(app)
  // What has come is a whole signed body, but not all that was promised.
  const { socket } = await openRequest(url, { ...SIGNED, 'content-length': 50 })
  socket.end('{}')
  await eventually(() =>
    expect(outcomes).toMatchObject([{ status: 400, reason: 'payload-invalid' }]),
  )
  expect(logText()).toContain('the sender hung up after')
  expect(calls).toEqual([])
  expect(await post(url, '{}', SIGNED)).toMatchObject({ status: 200 })
})

test('an upload that was aborted before the app got it ends at once', async () => {
  const { app, outcomes } = recordingApp({ limits: { readMs: 600_000 } })
  const url = await serve((req, res) => req.on('close', () => app(req, res)))
  const { socket } = await openRequest(url, { ...SIGNED, 'content-length': 50 })
  socket.end()
  await eventually(() => expect(outcomes).toMatchObject([{ status: 400 }]))
})
