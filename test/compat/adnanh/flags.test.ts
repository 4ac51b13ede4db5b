import { expect, test } from 'vitest'
import { certificate } from '../../server/certificate.js'
import { checked } from './checking.js'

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
