import { createWebhookApp } from 'hookline'
import { describe, expect, test } from 'vitest'
import { recordingApp } from '../support/app.js'
import { post, serve } from '../support/http.js'
import { PROVIDERS, SENDERS, headersOf, hex, send, slackSignature } from './senders.js'

const BODY = '{"ref":"refs/heads/main"}'
const ELSEWHERE = '203.0.113.9'
const senders = Object.entries(SENDERS)
const secretsOf = (name) =>
  senders.filter(([, one]) => one.provider === name).map(([, one]) => one.secret)
const perProvider = ({ provider }) => secretsOf(provider)

describe.each([
  ['one order', PROVIDERS],
  ['the reverse order', PROVIDERS.toReversed()],
])('every provider on one URL, in %s', (_order, provider) => {
  const appOfAll = (options = {}) => recordingApp({ provider, secret: perProvider, ...options })

  test.each(senders)('%s gets in over HTTP, as itself', async (_name, sender) => {
    const { app, calls } = appOfAll()
    expect(await post(await serve(app), BODY, headersOf(sender, BODY))).toMatchObject({
      status: 200,
    })
    expect(calls[0].context).toMatchObject({ provider: sender.provider, verified: true })
  })

  test.each(senders)('%s is recognised unsigned when there is no secret', async (_name, sender) => {
    const { app, calls } = appOfAll({ secret: false })
    expect(await send(app, BODY, sender.claim())).toBe('200 done')
    expect(calls[0].context).toMatchObject({ provider: sender.provider, verified: false })
  })

  test.each(senders)('the headers of %s with no signature stay out', async (_name, sender) => {
    const { app } = appOfAll()
    const empty = Object.keys(sender.prove(sender.secret, BODY)).map((name) => [name, ''])
    expect(await send(app, BODY, sender.claim())).toBe('403 signature-missing')
    expect(await send(app, BODY, { ...Object.fromEntries(empty), ...sender.claim() })).toBe(
      '403 signature-missing',
    )
  })

  test.each(senders)("the headers of %s with another's signature stay out", async (_n, sender) => {
    const { app, calls } = appOfAll()
    for (const [name, other] of senders.filter(([, one]) => one.provider !== sender.provider)) {
      const headers = { ...sender.claim(), ...other.prove(other.secret, BODY) }
      // With Slack's timestamp and signature the request is a whole delivery of Slack's.
      if (other.provider === 'slack' && sender.provider === 'standard-webhooks') {
        delete headers['x-slack-request-timestamp']
      }
      expect(await send(app, BODY, headers), name).toMatch(/^403 signature-/)
    }
    expect(calls).toEqual([])
  })

  test.each(senders)("%s stays out with another provider's secret", async (_name, sender) => {
    const { app } = appOfAll()
    const needsPrefix = sender.secret.startsWith('whsec_')
    for (const [name, { provider, secret }] of senders) {
      if (provider === sender.provider || (needsPrefix && !secret.startsWith('whsec_'))) continue
      expect(await send(app, BODY, headersOf(sender, BODY, secret)), name).toBe(
        '403 signature-mismatch',
      )
    }
  })

  test.each(senders)('%s cannot name a second sender and pass for it', async (_name, sender) => {
    const { app, calls } = appOfAll()
    for (const [, other] of senders) {
      await send(app, BODY, { ...other.claim(), ...headersOf(sender, BODY) })
    }
    expect(new Set(calls.map(({ context }) => context.provider))).toEqual(
      new Set([sender.provider]),
    )
  })

  test('a plain token proves nothing for another sender, even with one secret for all', async () => {
    const { app } = appOfAll({ secret: 'shared' })
    for (const [name, sender] of senders.filter(([, one]) => one.provider !== 'gitlab')) {
      const headers = { ...sender.claim(), 'x-gitlab-token': 'shared' }
      expect(await send(app, BODY, headers), name).toBe('403 signature-missing')
    }
  })

  test('a request that names no sender stays out', async () => {
    expect(await send(appOfAll().app, BODY, {})).toBe('403 signature-missing')
  })

  test.each(senders)('`access` for %s goes by its provider, unless it is set', async (_n, one) => {
    const headers = headersOf(one, BODY)
    expect(await send(appOfAll({ access: undefined }).app, BODY, headers, ELSEWHERE)).toBe(
      one.provider === 'github' ? '403 address-denied' : '200 done',
    )
    const { app } = appOfAll({ access: [{ allow: ELSEWHERE }] })
    expect(await send(app, BODY, headers, ELSEWHERE)).toBe('200 done')
    expect(await send(app, BODY, headers)).toBe('403 address-denied')
  })

  test("a delivery of GitHub's cannot slip past its addresses as Gitea's", async () => {
    const headers = {
      ...headersOf(SENDERS.GitHub, BODY),
      'x-gitea-event': 'push',
      'x-gitea-signature': hex(SENDERS.GitHub.secret, BODY),
    }
    expect(await send(appOfAll({ access: undefined }).app, BODY, headers, ELSEWHERE)).toBe(
      '403 signature-mismatch',
    )
  })
})

test.each(['Gitea', 'Gogs'])("%s, when not listed, is held to GitHub's addresses", async (name) => {
  const { secret } = SENDERS[name]
  const { app } = recordingApp({ provider: ['gitlab', 'github'], secret, access: undefined })
  expect(await send(app, BODY, headersOf(SENDERS[name], BODY), ELSEWHERE)).toBe(
    '403 address-denied',
  )
})

test.each(['GitHub', 'Bitbucket', 'Gitea'])(
  'the text that Slack signed is no form of %s, even under the same secret',
  async (name) => {
    const { app, calls } = recordingApp({ provider: PROVIDERS, secret: 'shared' })
    const message = JSON.stringify({ text: `&payload=${encodeURIComponent(BODY)}&` })
    const signed = `v0:1700000000:${message}`
    const overheard = slackSignature('shared', message, 1700000000)['x-slack-signature']
    expect(overheard).toBe(`v0=${hex('shared', signed)}`)
    expect(await send(app, signed, headersOf(SENDERS[name], signed, 'shared'))).toBe(
      '400 payload-invalid',
    )
    expect(calls).toEqual([])
  },
)

test.each(senders)('an unwanted event of %s is a 400 only for GitHub', async (_name, sender) => {
  const { app } = recordingApp({ provider: PROVIDERS, secret: perProvider, events: ['other'] })
  expect(await send(app, BODY, headersOf(sender, BODY))).toBe(
    `${sender.provider === 'github' ? 400 : 202} event-not-accepted`,
  )
})

test.each(PROVIDERS.filter((name) => name !== 'github'))(
  '%s needs a secret or `access`, alone or in a list',
  (name) => {
    for (const provider of [name, ['github', name]]) {
      expect(() => createWebhookApp({ provider, secret: false })).toThrow(
        `${name} has no known addresses`,
      )
    }
  },
)

test.each([
  ['forgejo', /must be one of .*gitea.*, but is "forgejo"/],
  [[], /but is an empty list/],
  [['gogs', 'gogs'], /lists gogs twice/],
  [{ name: 'slack' }, /`provider.name` must be a name that no built-in provider has/],
  [{ name: 'own', signature() {} }, /`provider.verify` must be a function/],
  [['github', { name: 'own', signature() {}, verify() {} }], /`provider.recognizes` must be/],
])('`provider: %j` is refused at construction', (provider, message) => {
  expect(() => createWebhookApp({ provider, secret: 's' })).toThrow(message)
})
