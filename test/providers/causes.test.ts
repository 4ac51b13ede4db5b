import { expect, test } from 'vitest'
import { recordingApp } from '../support/app.js'
import { SENDERS, headersOf, hex, send, standardSignature } from './senders.js'

const { Bitbucket, Gitea, GitHub, Slack } = SENDERS
const GitLab = SENDERS['GitLab with a token']
const Standard = SENDERS['Standard Webhooks']
const signed = (sender, more = {}) => ({ ...headersOf(sender, '{}'), ...more })
const giteaForm = { ...Gitea.claim(), 'x-gitea-signature': hex(Gitea.secret, '{}') }
const dated = standardSignature(Standard.secret, '{}', undefined, 'a.1.b')
const undated = signed(Standard, { 'webhook-timestamp': 'now' })

// prettier-ignore
test.each([
  [/no X-Hub-Signature-256 header.*Enter the secret/, GitHub, GitHub.claim()],
  [/not to be from GitHub.*add that to `provider`/, GitHub, signed(GitLab)],
  [/sender seems to have no secret. Fill in Secret in the webhook's/, Bitbucket, Bitbucket.claim()],
  [/do not sign "Test connection"/, Bitbucket, { 'x-event-key': 'diagnostics:ping' }],
  [/X-Gitlab-Token differs from `secret`. Enter it again/, GitLab, headersOf(GitLab, '{}', 'other')],
  [/its form holds more than the `payload` field/, Gitea, giteaForm, 'payload={}&a=1'],
  [/its form holds more than the `payload` field/, Gitea, giteaForm, 'p%61yload={}'],
  [/X-Slack-Request-Timestamp/, Slack, signed(Slack, { 'x-slack-request-timestamp': 'now' })],
  [/neither JSON nor a form/, Slack, headersOf(Slack, 'some words=1'), 'some words=1'],
  [/webhook-timestamp/, Standard, undated],
  [/webhook-id header is absent/, Standard, standardSignature(Standard.secret, '{}', undefined, '')],
  [/holds a number between two dots/, Standard, dated],
])('a refusal is logged with %s', async (cause, { provider, secret }, headers, body = '{}') => {
  const { app, calls, logText } = recordingApp({ provider, secret })
  await send(app, body, headers)
  expect(calls).toEqual([])
  expect(logText()).toMatch(cause)
})

test('a delivery signed with SHA-256 alone is told that only SHA-1 is allowed', async () => {
  const { app, logText } = recordingApp({ secret: GitHub.secret, algorithms: ['sha1'] })
  await send(app, '{}', signed(GitHub, { 'x-hub-signature': '' }))
  expect(logText()).toContain('signed with sha256 alone, which `algorithms` does not allow')
})

test.each(['whsec_!AAAA', 'whsec_AAAA!'])('the secret %s is no key', async (secret) => {
  const { app, logText } = recordingApp({ provider: Standard.provider, secret })
  const answer = await send(app, '{}', standardSignature('whsec_AAAA', '{}'))
  expect(answer).toBe('403 signature-mismatch')
  expect(logText()).toContain('the rest is not base64')
})

test.each([
  [{ 'x-slack-signature': 'v0=' }, 'X-Slack-Request-Timestamp'],
  [{}, 'X-Hub-Signature-256'],
])('of a list, the headers %j choose who explains', async (headers, cause) => {
  const { app, logText } = recordingApp({ provider: ['github', 'slack', 'standard-webhooks'] })
  await send(app, '{}', headers)
  expect(logText()).toContain(cause)
})

test.each([
  [{ signature: () => undefined }, 'it has no own signature'],
  [{ verify: () => ({}) }, 'the signature does not match the body'],
  [{ verify: () => 'yes' }, 'the signature does not match the body'],
  [{ parse: () => 'text' }, 'the provider gave no object'],
])('a provider of your own that gives no cause gets one: %#', async (methods, cause) => {
  const provider = { name: 'own', signature: () => 'any', verify: () => true, ...methods }
  const { app, calls, logText } = recordingApp({ provider })
  await send(app, '{}', {})
  expect(calls).toEqual([])
  expect(logText()).toContain(cause)
})
