import { describe, expect, test } from 'vitest'
import { eventually } from '../support/processes.js'
import { answersTable } from './support/answers-table.js'
import { underNode, useHost } from './support/launch.js'
import { GITHUB_ADDRESS } from './support/rows.js'
import { begin, send } from './support/sender.js'
import { startNginx } from './support/web-servers.js'

const behindNginx = {
  packages: { express: 'express' },
  async start(site, cleanUp) {
    const app = await underNode(['express.ts'])(site, cleanUp)
    return { ...(await startNginx(site, cleanUp, app.port)), output: app.output }
  },
  body: 'collected',
}

answersTable('Express behind nginx', behindNginx)

describe('the sender behind nginx', () => {
  const server = useHost(behindNginx)
  // nginx connects from 127.0.0.1, and other loopback addresses play the senders.
  const [FRIEND, STRANGER] = ['127.0.0.2', '127.0.0.3']
  const access = [{ allow: [FRIEND, 'github'] }]

  test('is taken for nginx by default, and the log names the address and trustProxy', async () => {
    const answer = await send(server, {
      options: { access: 'github' },
      headers: { 'x-forwarded-for': GITHUB_ADDRESS },
      from: FRIEND,
    })
    expect(answer).toMatchObject({ status: 403, reason: 'address-denied', calls: [] })
    await eventually(() => expect(server.output()).toMatch(/from 127\.0\.0\.1 .*`trustProxy/))
  })

  describe.each(['127.0.0.1', 1, true])('with trustProxy: %j', (trustProxy) => {
    const options = { access, trustProxy }

    test('is judged by its own address', async () => {
      const allowed = await send(server, { options, from: FRIEND })
      expect(allowed).toMatchObject({ status: 200, calls: [{ ip: FRIEND }] })
      const denied = await send(server, { options, from: STRANGER })
      expect(denied).toMatchObject({ status: 403, reason: 'address-denied', calls: [] })
    })

    test.each([
      { 'x-forwarded-for': GITHUB_ADDRESS },
      { 'x-forwarded-for': `${GITHUB_ADDRESS}, 127.0.0.1` },
      { 'x-forwarded-for': [FRIEND, GITHUB_ADDRESS] },
      { 'x-real-ip': GITHUB_ADDRESS, forwarded: `for=${GITHUB_ADDRESS}` },
    ])('cannot name another address with %j', async (headers) => {
      const answer = await send(server, { options, headers, from: STRANGER })
      expect(answer).toMatchObject({ status: 403, reason: 'address-denied', calls: [] })
    })
  })

  test("gets nginx's own 413, with no reason, above client_max_body_size", async () => {
    const { request, answer } = await begin(server, {
      headers: { 'content-length': 25 * 1024 * 1024 + 1 },
    })
    request.flushHeaders()
    expect(await answer).toMatchObject({ status: 413, reason: undefined })
  })
})
