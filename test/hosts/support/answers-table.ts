// The one suite that every host passes.
import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { SECRET, gate } from '../../support/app.js'
import { githubHeaders, serve } from '../../support/http.js'
import { eventually } from '../../support/processes.js'
import { useHost } from './launch.js'
import { GITHUB_ADDRESS, ROWS, TEXT } from './rows.js'
import { begin, openDelivery, send } from './sender.js'

const OK = { status: 200, reason: 'done', body: 'OK' }

function expectAnswer({ status, reason, body, headers }, expected) {
  expect({ status, reason, body }).toEqual(expected)
  expect(headers['content-type']).toBe('text/plain; charset=utf-8')
  expect(headers['x-content-type-options']).toBe('nosniff')
  expect(headers.allow).toBe(status === 405 ? 'POST' : undefined)
}

/**
 * A host says where it differs:
 * - `body`: it is `'streamed'` to hookline, or `'collected'` first and then streamed, or handed
 *   over `'whole'`, or streamed with the `'answer held'` back until it has all come.
 * - `fromGitHub`: the headers with which a test can pass for GitHub, when the recipe runs as written.
 * - `hidesPeer`: it does not say who connected, so the rows pass that to the app themselves.
 * - `encodedSpace`: how it rewrites `%20` in a query.
 * - `keepsBack`: a pattern for the rows that the host answers itself, without calling the app.
 * - `passesAnyHost`: it pastes the Host header into the request's URL unchecked.
 */
export function answersTable(name, host) {
  describe(name, () => {
    const server = useHost(host)
    fixedRows(server, host.keepsBack)
    bodyRows(server, host.body ?? 'streamed')
    slowChainRows(server)
    if (host.passesAnyHost) invalidHostRow(server)
  })
  describe(`${name}, with the recipe's own options`, () => recipeAsWritten(host))
}

function fixedRows(server, keepsBack) {
  for (const { name, delivery, expected } of ROWS) {
    if (keepsBack?.test(name)) {
      test(`the host's own error for ${name}`, async () => {
        const answer = await send(server, delivery)
        expect(answer).toMatchObject({ reason: undefined, calls: [] })
        expect(answer.status).toBeGreaterThanOrEqual(400)
      })
      continue
    }
    test(`${expected.status} ${expected.reason} for ${name}`, async () => {
      const answer = await send(server, delivery)
      expectAnswer(answer, expected)
      const { ip = '127.0.0.1', body } = delivery
      const call = {
        text: TEXT,
        event: 'push',
        delivery: 'd-1',
        ip,
        bytes: Buffer.byteLength(body),
      }
      const runs = ['done', 'declined', 'hook-failed'].includes(expected.reason)
      expect(answer.calls).toEqual(runs ? [call] : [])
    })
  }

  test('202 declined when there is no hook', async () => {
    const answer = await send(server, { options: { hook: [] } })
    expectAnswer(answer, { status: 202, reason: 'declined', body: 'Accepted' })
  })
}

function invalidHostRow(server) {
  test('200 for a Host header that makes no valid URL', async () => {
    const delivery = { options: { secretAt: '/webhook' }, headers: { host: 'a:99999' } }
    expectAnswer(await send(server, delivery), OK)
  })
}

function bodyRows(server, handling) {
  test('200 and the text intact when the network cuts a character in two', async () => {
    const { request, answer, bytes, calls } = await begin(server, { body: '{"text":"🎉"}' })
    request.setNoDelay()
    request.write(bytes.subarray(0, 11))
    await sleep(50)
    request.end(bytes.subarray(11))
    expectAnswer(await answer, OK)
    expect(calls).toMatchObject([{ text: '🎉' }])
  })

  const waits = handling === 'collected' || handling === 'whole'
  const stalled = waits ? '200 once it is complete: the host times it' : '408 body-timeout'
  test(`a body that stalls gets ${stalled}`, async () => {
    // Where the host collects the body, the time must be ample for it to reach hookline.
    const readMs = handling === 'collected' ? 3000 : 200
    const decided = gate()
    const outcomesTo = await serve((_req, res) => decided.open(res.end()))
    const { request, answer, bytes, calls } = await begin(server, {
      options: { limits: { readMs }, outcomesTo },
    })
    request.write(bytes.subarray(0, 5))
    if (waits) await sleep(readMs + 200)
    if (handling === 'answer held') await decided.opened
    if (handling !== 'streamed') request.end(bytes.subarray(5))
    const timedOut = { status: 408, reason: 'body-timeout', body: 'Request Timeout' }
    expectAnswer(await answer, waits ? OK : timedOut)
    expect(calls).toHaveLength(waits ? 1 : 0)
  })

  const whole = handling === 'whole'
  test(`a body over limits.buffered gets ${whole ? '200: the host holds it' : '503 busy'}`, async () => {
    const answer = await send(server, { options: { limits: { buffered: 10 } } })
    expectAnswer(answer, whole ? OK : { status: 503, reason: 'busy', body: 'Service Unavailable' })
  })

  test(`a body that was read first gets ${whole ? '200: the host kept it' : '500 body-consumed'}`, async () => {
    const answer = await send(server, { options: { readFirst: true } })
    const consumed = { status: 500, reason: 'body-consumed', body: 'Internal Server Error' }
    expectAnswer(answer, whole ? OK : consumed)
  })

  test('a sender that hangs up within its body runs no hook, and the next is served', async () => {
    const { request, bytes, calls } = await begin(server)
    await new Promise((resolve) => request.write(bytes.subarray(0, 5), resolve))
    request.destroy()
    expectAnswer(await send(server), OK)
    expect(calls).toEqual([])
  })
}

function slowChainRows(server) {
  test('202 still-running at respondWithinMs, and the chain goes on', async () => {
    const reply = gate()
    const answer = await send(server, { options: { respondWithinMs: 50 }, reply: reply.opened })
    expectAnswer(answer, { status: 202, reason: 'still-running', body: 'Accepted' })
    reply.open({ confirm: true })
    await eventually(() => expect(answer.calls[1]).toBe('finished'))
  })

  test('the chain goes on when the sender hangs up', async () => {
    const reply = gate()
    const { request, bytes, calls } = await begin(server, { reply: reply.opened })
    request.end(bytes)
    await eventually(() => expect(calls).toHaveLength(1))
    request.destroy()
    await sleep(100)
    reply.open({ confirm: true })
    await eventually(() => expect(calls[1]).toBe('finished'))
  })
}

function recipeAsWritten(host) {
  const server = useHost(host, { scripted: false })
  const deliver = (secret, more) => {
    const headers = { ...githubHeaders('{}', secret), 'content-length': 2, ...more }
    const { request, answer } = openDelivery(server.url, { headers })
    request.end('{}')
    return answer
  }

  test('runs its hook for a signed delivery from GitHub, and for no other', async () => {
    const { fromGitHub = { 'x-forwarded-for': GITHUB_ADDRESS } } = host
    const fromElsewhere = host.hidesPeer && { 'x-forwarded-for': '203.0.113.9' }
    expect(await deliver(SECRET, fromElsewhere)).toMatchObject({ reason: 'address-denied' })
    expect(await deliver('another', fromGitHub)).toMatchObject({ reason: 'signature-mismatch' })
    expectAnswer(await deliver(SECRET, fromGitHub), OK)
    await eventually(() => expect(server.output().match(/Received push d-1/g)).toHaveLength(1))
  })
}
