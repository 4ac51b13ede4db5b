import { expect, test } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'
import { serve } from '../support/http.js'
import { freePort } from '../support/processes.js'
import { hookline } from './in-process.js'

const env = { WEBHOOK_SECRET: SECRET }

async function sent(args, appOptions = {}, options = {}) {
  const { app, calls } = recordingApp(appOptions)
  return { ...(await hookline(['send', await serve(app), ...args], { env, ...options })), calls }
}

test.each(['github', 'gitlab', 'gitea', 'gogs', 'bitbucket'])(
  "the sample is a push in %s's own words",
  async (provider) => {
    const args = [
      '--provider',
      provider,
      '--event',
      'push',
      '--branch',
      'a/b',
      '--repository',
      'o/r',
    ]
    const { code, stdout, calls } = await sent(args, { provider })
    expect([code, stdout]).toEqual([0, '200 done\n'])
    expect(calls[0].context.pushes).toMatchObject([{ kind: 'branch', name: 'a/b', deleted: false }])
    expect(calls[0].context.repository.fullName).toBe('o/r')
  },
)

test.each(['github', 'gitlab', 'bitbucket'])('a URL is the repository for %s', async (provider) => {
  const args = ['--provider', provider, '--repository', 'https://me:hunter2@git.test/o/r.git']
  const [{ context }] = (await sent(args, { provider })).calls
  expect(context.repository.fullName).toBe('o/r')
  expect(context.repository.urls).toContain('https://git.test/o/r.git')
  expect(context.rawBody.toString()).not.toContain('hunter2')
})

test.each([
  ['github', 'issues.opened', []],
  ['slack', 'app_mention', []],
  ['standard-webhooks', 'invoice.paid', []],
  ['slack', 'app_mention', ['payload.json']],
  ['standard-webhooks', 'invoice.paid', ['payload.json']],
])('%s takes the event %s with %j', async (provider, event, file) => {
  const args = [...file, '--provider', provider, '--event', event, '--delivery', 'd-7', '--json']
  const envelope = { type: 'event_callback', event: { type: event } }
  const files = { 'payload.json': provider === 'slack' ? envelope : { type: event } }
  const { stdout } = await sent(args, { provider, events: [event] }, { files })
  const answer = { ok: true, status: 200, reason: 'done', delivery: 'd-7', body: 'OK' }
  expect(JSON.parse(stdout)).toEqual(answer)
})

const TEXT = '{ "id": 9007199254740993,\r\n  "t": "a+b c&d=é" }\n'

test.each([
  ['a file', ['p.json'], { files: { 'p.json': TEXT } }],
  ['a file with a mark', ['p.json'], { files: { 'p.json': `\ufeff${TEXT}` } }],
  ['UTF-16', ['p.json'], { files: { 'p.json': Buffer.from(`\ufeff${TEXT}`, 'utf16le') } }],
])('a payload from %s arrives as it was written', async (_, args, options) => {
  const { calls } = await sent(args, {}, options)
  expect(calls[0].context.rawBody.toString()).toBe(TEXT)
})

test('--form sends a form, and a secret may come from a file', async () => {
  const options = { files: { 'p.json': TEXT, secret: `${SECRET}\n` }, env: {} }
  const { calls } = await sent(['p.json', '--form', '--secret-file', 'secret'], {}, options)
  expect(new URLSearchParams(calls[0].context.rawBody.toString()).get('payload')).toBe(TEXT)
})

const fail = () => Promise.reject(new Error('it broke\u001b[2J'))

test.each([
  [{ hook: () => false }, 0, '202 declined\n'],
  [{ secret: 'another' }, 1, '403 signature-mismatch\n'],
  [{ hook: fail }, 1, '500 hook-failed\nit broke\\u001b[2J\n'],
  [{ hook: fail, safe: true }, 1, '202 hook-failed\n'],
])('against %o the exit code is %i', async (options, code, stdout) => {
  expect(await sent([], options)).toMatchObject({ code, stdout })
})

test('an answer cannot control the terminal, as text or as JSON', async () => {
  const body = 'a\u009b2J\u202eb\u007f\u2028'
  const url = await serve((_req, res) => res.end(body))
  expect((await hookline(['send', url], { env })).stdout).not.toMatch(/[\u007f-\u009f\u202e\u2028]/)
  const { stdout } = await hookline(['send', url, '--json'], { env })
  expect(stdout).toMatch(/^[\n -~]+$/)
  expect(JSON.parse(stdout).body).toBe(body)
})

test('an answer that echoes the secret is masked', async () => {
  const url = await serve((req, res) => res.end(`got ${req.headers['x-gitlab-token']}`))
  const { stdout } = await hookline(['send', url, '--provider', 'gitlab'], { env })
  expect(stdout).toBe('200 OK\ngot ***\n')
})

test('with no secret it warns, and the refusal comes with its fix', async () => {
  const { code, stderr } = await sent([], {}, { env: {} })
  expect([code, stderr]).toEqual([1, expect.stringMatching(/goes unsigned.*\n.*Give the secret/)])
})

test.each([
  [['p.json'], /p.json:2: This is not valid JSON: a comma is missing/],
  [['text.json'], /must hold a JSON object or array/],
  [['empty'], /empty is empty/],
  [['none.json'], /none.json cannot be read/],
  [['--secret-env', 'hunter2'], /The variable that --secret-env names is not set/],
  [['--secret-file', 'empty'], /--secret-file names cannot be read: it is empty/],
])('with %j nothing is sent', async (args, message) => {
  const files = { 'p.json': '{ "a": "hunter2"\n"b": 2 }', 'text.json': '"x"', empty: '\n' }
  const { code, stderr, calls } = await sent(args, {}, { files })
  expect([code, stderr, calls]).toEqual([1, expect.stringMatching(message), []])
  expect(stderr).not.toContain('hunter2')
})

test('a redirect is reported and not followed', async () => {
  const paths = []
  const url = await serve((req, res) => {
    paths.push(req.url)
    res.writeHead(308, { location: '/next' }).end()
  })
  const { code, stdout, stderr } = await hookline(['send', url], { env })
  expect([code, stdout, paths]).toEqual([1, '308 Permanent Redirect\n', ['/']])
  expect(stderr).toContain('/next')
})

test("no answer is a failure, told without the URL's password", async () => {
  const closed = `127.0.0.1:${await freePort()}`
  const refused = await hookline(['send', `http://me:hunter2@${closed}/?token=hunter2`], { env })
  expect(refused.code).toBe(1)
  expect(refused.stderr).toMatch(`error: No answer from http://${closed}: nothing is listening`)
  const silent = await hookline(['send', await serve(() => {}), '--timeout-ms', '50'], { env })
  expect([silent.code, silent.stderr]).toEqual([1, expect.stringContaining('took over 50 ms')])
})
