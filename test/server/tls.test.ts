import { once } from 'node:events'
import { join } from 'node:path'
import tls from 'node:tls'
import { expect, test } from 'vitest'
import { SECRET } from '../support/app.js'
import { certificate } from './certificate.js'
import { hookline } from './command.js'
import { running, serving } from './routes.js'

test('it serves HTTPS, and a reload takes a renewed certificate but not half of one', async () => {
  const [first, second] = [certificate('first'), certificate('second')]
  const args = ['--tls-cert', 'cert.pem', '--tls-key', 'key.pem']
  const server = await serving({ routes: { '/a': running('true') } }, { args, files: first })
  const served = async () => {
    const ca = [first['cert.pem'], second['cert.pem']]
    const socket = tls.connect({ host: '127.0.0.1', port: Number(new URL(server.url).port), ca })
    await once(socket, 'secureConnect')
    const { CN } = socket.getPeerCertificate().subject
    socket.destroy()
    return CN
  }
  const sent = (env) =>
    hookline(['send', `${server.url}/a`], { env: { WEBHOOK_SECRET: SECRET, ...env } })
  expect((await sent({})).stderr).toMatch(/self-signed.*NODE_EXTRA_CA_CERTS/)
  const trusting = { NODE_EXTRA_CA_CERTS: join(server.folder, 'cert.pem') }
  expect((await sent(trusting)).stdout).toBe('200 done\n')

  expect(await server.reload({ 'cert.pem': second['cert.pem'] })).toBe(false)
  expect(await served()).toBe('first')
  expect(await server.reload(second)).toBe(true)
  expect(await served()).toBe('second')
})
