import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import tls from 'node:tls'
import { expect, test } from 'vitest'
import { eventually } from '../../support/processes.js'
import { certificate } from '../../server/certificate.js'
import { hookline, startServer, writeFiles } from '../../server/command.js'
import { passing } from './cases/case.js'
import { checked, one } from './checking.js'
import { send, text } from './hooks.js'

const SECURE = '-secure -cert $DIR/cert.pem -key $DIR/key.pem'
const files = certificate('hooks')
const withFlags = (line, env?) =>
  checked('[]', { args: line.split(' ').filter(Boolean), files, env })

// prettier-ignore
test.each([
  ['', { host: '0.0.0.0', port: 9000, tls: undefined, watch: false, logLevel: 'info' }],
  ['-ip [::1] -port=81', { host: '::1', port: 81 }],
  ['--hotreload -verbose', { watch: true, logLevel: 'debug' }],
  ['-hotreload=false -debug', { watch: false, logLevel: 'debug' }],
  ['-logfile a.log -pidfile a.pid', { logFile: 'a.log', pidFile: 'a.pid', logLevel: 'debug' }],
  [SECURE, { tls: { minVersion: 'TLSv1.2' } }],
  [`${SECURE} -tls-min-version 1.0`, { tls: { minVersion: 'TLSv1' } }],
  [`${SECURE} -cipher-suites TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256,TLS_RSA_WITH_AES_128_CBC_SHA,TLS_AES_128_GCM_SHA256`, { tls: { ciphers: 'ECDHE-ECDSA-CHACHA20-POLY1305:AES128-SHA:TLS_AES_128_GCM_SHA256' } }],
])('the flags "%s" are taken', async (line, settings) => {
  const { plan, errors, warnings } = await withFlags(line)
  expect(errors + warnings).toBe('')
  expect(plan.settings).toMatchObject(settings)
})

test.each([
  ...['-setuid 1', '-setgid 1', '-socket a', '-list-cipher-suites', '-version'].map((line) => [
    line,
    `${line.split(' ')[0]}: This flag is not supported.`,
  ]),
  ['-port http', '-port: '],
  ['-header X-A', '-header: It must be name=value.'],
  ['-header a(=b', 'has characters that HTTP forbids'],
  ['-urlprefix {any}', '-urlprefix: A pattern in braces is not supported.'],
  [`${SECURE} -tls-min-version 2`, '-tls-min-version: It must be'],
  [`${SECURE} -cipher-suites TLS_NONE`, '"TLS_NONE" is not supported'],
])('%s is refused', async (line, error) => {
  expect((await withFlags(line)).errors).toContain(error)
})

test.each([
  '-nopanic',
  '-max-multipart-mem 1',
  '-x-request-id',
  '-x-request-id-limit 1',
  '-cert a',
])('%s is said to have no effect', async (line) => {
  const { plan, warnings } = await withFlags(line)
  expect(warnings).toMatch(new RegExp(`^${line.split(' ')[0]}: .* no effect`))
  expect(plan).toBeDefined()
})

test("a socket from systemd is refused, and another process's is ignored", async () => {
  const given = (pid) => withFlags('', { LISTEN_FDS: '1', LISTEN_PID: String(pid) })
  expect((await given(process.pid)).errors).toContain('socket activation is not supported')
  expect((await given(process.ppid)).errors).toBe('')
})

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
