// What the log adds when the request, or the secret, shows why a check failed.
import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { SENDERS, headersOf, hex, standardSignature, whsec } from '../providers/senders.js'
import { SECRET, recordingApp } from '../support/app.js'
import { send } from '../support/send.js'

async function refusal(options, headers, { body = '{}', ip = '140.82.115.1' } = {}) {
  const { app, calls, logText } = recordingApp(options)
  const request = new Request('http://localhost/', { method: 'POST', body, headers })
  const { status } = await app.fetch(request, { ip })
  expect(calls).toEqual([])
  return { status, log: logText() }
}

describe("GitHub's addresses", () => {
  const from = async (ip, options = {}, headers = {}) => {
    const { app, logText } = recordingApp({ access: undefined, ...options })
    return { status: (await send(app, '{}', { ip, headers })).status, log: logText() }
  }

  test.each([
    ['9.234.98.160', '9.234.98.191', '9.234.98.159', '9.234.98.192'],
    ['9.234.106.48', '9.234.106.63', '9.234.106.47', '9.234.106.64'],
  ])('include %s to %s, and not their neighbours', async (...addresses) => {
    const answers = await Promise.all(addresses.map((ip) => from(ip)))
    expect(answers.map(({ status }) => status)).toEqual([200, 200, 403, 403])
  })

  test.each([[undefined], ['github'], [[{ allow: ['loopback', 'github'] }, { deny: 'all' }]]])(
    'may be stale, says the log, with `access` %j',
    async (access) => {
      const { status, log } = await from('203.0.113.9', { access })
      expect(status).toBe(403)
      expect(log).toMatch(/GitHub may have added .* list of \d{4}-\d\d-\d\d.*githubRanges\(\)/)
    },
  )

  test.each([
    ['a local address', '10.0.0.9', {}, {}],
    ["a request without GitHub's headers", '203.0.113.9', {}, { 'x-github-event': undefined }],
    ["Gitea's imitation of them", '203.0.113.9', {}, { 'x-gitea-event': 'push' }],
    ['a list of your own', '203.0.113.9', { access: [{ allow: '192.0.2.0/24' }] }, {}],
    ['a denial', '203.0.113.9', { access: [{ deny: '203.0.113.9' }, { allow: 'github' }] }, {}],
  ])('are not blamed for %s', async (_name, ip, options, headers) => {
    const { status, log } = await from(ip, options, headers)
    expect(status).toBe(403)
    expect(log).not.toContain('githubRanges')
  })

  test('are blamed even while scanners use up the log', async () => {
    const { app, logText } = recordingApp({ access: 'github' })
    const scan = { ip: '203.0.113.1', headers: { 'x-github-event': undefined } }
    for (let count = 0; count < 25; count++) await send(app, '{}', scan)
    await send(app, '{}', { ip: '203.0.113.9' })
    expect(logText()).toContain('githubRanges()')
  })
})

const senders = Object.entries(SENDERS)
const providers = [...new Set(senders.map(([, { provider }]) => provider))]

test.each(senders)(
  "%s's headers at any other provider name the right one",
  async (_name, sender) => {
    const headers = headersOf(sender, '{}')
    for (const provider of providers) {
      const { status, log } = await refusal({ provider, secret: whsec('another key') }, headers)
      expect(status).toBe(403)
      expect(log.includes(`provider: '${sender.provider}'`), log).toBe(provider !== sender.provider)
    }
  },
)

test.each(['127.0.0.1', '203.0.113.9'])('Gitea at %s is named to a default app', async (ip) => {
  const { log } = await refusal({ access: undefined }, headersOf(SENDERS.Gitea, '{}'), { ip })
  expect(log).toMatch(/address-denied.*`provider: 'gitea'`/)
})

describe.each(senders)('from %s', (_name, sender) => {
  const { provider, secret } = sender

  test('a compressed body is named', async () => {
    const headers = { ...headersOf(sender, '{}'), 'content-encoding': 'gzip' }
    const { status, log } = await refusal({ provider, secret }, headers, { body: gzipSync('{}') })
    expect([400, 403]).toContain(status)
    expect(log).toContain('compressed (Content-Encoding: "gzip")')
  })

  test.each([
    [`${secret}\n`, 'whitespace'],
    [`"${secret}"`, 'wrapped in quotes'],
    [`WEBHOOK_SECRET=${secret}`, 'a variable name'],
    [`${secret}\\n`, 'a backslash'],
    [`${secret}\u200b`, 'an invisible character'],
    ['${WEBHOOK_SECRET}', 'the name of a variable'],
  ])('the secret %j is refused, described and not printed', async (pasted, sign) => {
    const { status, log } = await refusal({ provider, secret: pasted }, headersOf(sender, '{}'))
    expect(status).toBe(403)
    expect(log.split('\n').at(-1)).toContain(sign)
    expect(log).not.toContain(secret)
  })
})

const Standard = SENDERS['Standard Webhooks']
const base64 = Buffer.from(hex(SECRET, '{}'), 'hex').toString('base64')
const signed = standardSignature(Standard.secret, '{}')

// prettier-ignore
test.each([
  ['github', SECRET, { 'x-hub-signature-256': `sha256=${base64}` }, 'not sha256= and 64 hex digits'],
  ['github', SECRET, { 'x-hub-signature-256': hex(SECRET, '{}') }, 'not sha256= and 64 hex digits'],
  ['gitea', SECRET, { 'x-gitea-signature': hex(SECRET, '{}').toUpperCase() }, 'in lower case'],
  ['bitbucket', SECRET, { 'x-hub-signature': `sha256=${base64}` }, 'another encoding'],
  ['gitlab', SECRET, { 'x-gitlab-token': `"${SECRET}"` }, 'differs from `secret`, and is wrapped'],
  ['slack', SECRET, { 'x-slack-signature': `v0=${hex('a', 'b')}`, 'x-slack-request-timestamp': String(Date.now()) }, 'in milliseconds'],
  [Standard.provider, Standard.secret, { ...signed, 'webhook-signature': `v1,${hex('a', 'b')}` }, 'must be in base64'],
  [Standard.provider, `v1,${Standard.secret}`, signed, 'text before its whsec_ prefix'],
])('%s names what is wrong with the form: %#', async (provider, secret, headers, cause) => {
  const { status, log } = await refusal({ provider, secret }, headers)
  expect(status).toBe(403)
  expect(log).toContain(cause)
  expect(log).not.toContain(SECRET)
})

test('an ordinary wrong secret gets no hint', async () => {
  const headers = { ...headersOf(SENDERS.GitHub, '{}'), 'content-encoding': 'UTF-8' }
  const { log } = await refusal({}, headers)
  expect(log).toMatch(/signature-mismatch: the signature does not match.*changes the body\.$/)
})

const down = () => {
  throw new Error('the vault is down')
}

test.each([
  ['`secret`', (isDown) => ({ secret: () => (isDown() ? down() : 'other') })],
  ['`access`', (isDown) => ({ access: () => isDown() && down() })],
])('a function in %s that throws is an error, which forgeries cannot hide', async (_name, make) => {
  let isDown = false
  const { app, logs } = recordingApp(make(() => isDown))
  const sendMany = async () => {
    for (let count = 0; count < 25; count++) {
      expect((await send(app, '{}', { ip: '192.0.2.1' })).status).toBe(403)
    }
    return logs.splice(0)
  }
  expect((await sendMany()).map(({ level }) => level)).toEqual(Array(20).fill('warn'))
  isDown = true
  const line = { level: 'error', message: expect.stringContaining('the vault is down') }
  expect(await sendMany()).toEqual(Array(20).fill(line))
})
