import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import tls from 'node:tls'
import { expect, test } from 'vitest'
import { eventually } from '../../support/processes.js'
import { certificate } from '../../server/certificate.js'
import { hookline, startServer, writeFiles } from '../../server/command.js'
import { passing } from './cases/case.js'
import { one } from './checking.js'
import { send, text } from './hooks.js'

const files = certificate('hooks')

test('any flag of webhook makes hooks.json the default, even an empty one', async () => {
  const { stdout } = await hookline(['check', '-urlprefix', ''], { files: { 'hooks.json': one() } })
  expect(stdout).toMatch(/^\/a$/m)
})

test("webhook's command line works as typed, and reloads on a change and on USR1", async () => {
  const line =
    '-hooks a.json -hooks b.yaml -ip 127.0.0.1 -port 0 -urlprefix x/y -hotreload -verbose ' +
    '-http-methods put -header X-A=1 -header X-B=2'
  const printing = one({
    'execute-command': 'printf',
    ...passing(text('%s-%s\n'), text('o'), text('k')),
  })
  const server = await startServer(line.split(' '), {
    listen: [],
    files: {
      'a.json': printing,
      'b.yaml': '- { id: b, execute-command: "true", http-methods: [POST] }',
    },
  })
  const sent = (id, method) => send(`${server.url}/x/y/${id}`, { method })
  expect(await sent('a', 'PUT')).toMatchObject({ status: 200, headers: { 'x-a': '1', 'x-b': '2' } })
  await server.printed(/o-k/)
  expect(await sent('a', 'POST')).toMatchObject({ status: 405, headers: { allow: 'PUT' } })
  expect((await sent('b', 'POST')).status).toBe(200)

  expect(
    await server.reloadBy(() => writeFiles(server.folder, { 'a.json': one({ id: 'c' }) })),
  ).toBe(true)
  expect([(await sent('a', 'PUT')).status, (await sent('c', 'PUT')).status]).toEqual([404, 200])
  expect(await server.reloadBy(() => server.child.kill('SIGUSR1'))).toBe(true)
})

test('-secure serves HTTPS with cert.pem and key.pem', async () => {
  const args = ['-secure', '-logfile', 'log']
  const hooks = one({ 'response-message': 'over TLS' })
  const server = await startServer(args, { files: { ...files, 'hooks.json': hooks } })
  const port = Number(new URL(server.url).port)
  const socket = tls.connect({ host: '127.0.0.1', port, ca: files['cert.pem'] })
  await once(socket, 'secureConnect')
  socket.write('GET /hooks/a HTTP/1.0\r\n\r\n')
  expect(Buffer.concat(await socket.toArray()).toString()).toMatch(/^HTTP\/1.1 200 .*over TLS$/s)
  await eventually(() =>
    expect(readFileSync(join(server.folder, 'log'), 'utf8')).toContain('$ true'),
  )
})
