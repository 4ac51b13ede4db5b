// The senders' headers, written from their documentation without any of the product's code.
import { createHmac } from 'node:crypto'
import { Webhook } from 'standardwebhooks'
import { onTestFinished, vi } from 'vitest'

export const ZEROS = '0'.repeat(40)
export const OLD = 'a'.repeat(40)
export const NEW = 'b'.repeat(40)

export const whsec = (key) => `whsec_${Buffer.from(key).toString('base64')}`
export const now = () => Math.floor(Date.now() / 1000)
export const hex = (secret, text, hash = 'sha256') =>
  createHmac(hash, secret).update(text).digest('hex')

export function standardSignature(secret, body, timestamp = now(), id = 'd-1') {
  return {
    'webhook-id': id,
    'webhook-timestamp': String(timestamp),
    'webhook-signature': new Webhook(secret).sign(id, new Date(timestamp * 1000), body),
  }
}

export function slackSignature(secret, body, timestamp: number | string = now()) {
  return {
    'x-slack-request-timestamp': String(timestamp),
    'x-slack-signature': `v0=${hex(secret, `v0:${timestamp}:${body}`)}`,
  }
}

const naming = (...prefixes) =>
  Object.fromEntries(
    prefixes.flatMap((prefix) => [
      [`x-${prefix}-event`, 'push'],
      [`x-${prefix}-delivery`, 'd-1'],
    ]),
  )
const hub = (secret, body) => ({
  'x-hub-signature-256': `sha256=${hex(secret, body)}`,
  'x-hub-signature': `sha1=${hex(secret, body, 'sha1')}`,
})
const bare = (secret, body, ...prefixes) =>
  Object.fromEntries(prefixes.map((prefix) => [`x-${prefix}-signature`, hex(secret, body)]))

/** For each: its provider, a secret of its own, the headers that name it, and those that prove it. */
export const SENDERS = {
  GitHub: { provider: 'github', secret: 'for GitHub', claim: () => naming('github'), prove: hub },
  Forgejo: {
    provider: 'gitea',
    secret: 'for Gitea',
    claim: () => naming('forgejo', 'gitea', 'gogs', 'github'),
    prove: (secret, body) => ({
      ...hub(secret, body),
      ...bare(secret, body, 'forgejo', 'gitea', 'gogs'),
    }),
  },
  Gitea: {
    provider: 'gitea',
    secret: 'for Gitea',
    claim: () => naming('gitea', 'gogs', 'github'),
    prove: (secret, body) => ({ ...hub(secret, body), ...bare(secret, body, 'gitea', 'gogs') }),
  },
  Gogs: {
    provider: 'gogs',
    secret: 'for Gogs',
    claim: () => naming('gogs', 'github'),
    prove: (secret, body) => bare(secret, body, 'gogs'),
  },
  'GitLab with a token': {
    provider: 'gitlab',
    secret: 'for GitLab',
    claim: () => ({ 'x-gitlab-event': 'Push Hook', 'idempotency-key': 'd-1' }),
    prove: (secret) => ({ 'x-gitlab-token': secret }),
  },
  'GitLab with a signing token': {
    provider: 'gitlab',
    secret: whsec('thirty-two bytes just for GitLab'),
    claim: () => ({
      'x-gitlab-event': 'Push Hook',
      'webhook-id': 'd-1',
      'webhook-timestamp': String(now()),
    }),
    prove: standardSignature,
  },
  Bitbucket: {
    provider: 'bitbucket',
    secret: 'for Bitbucket',
    claim: () => ({ 'x-event-key': 'repo:push', 'x-request-uuid': 'd-1' }),
    prove: (secret, body) => ({ 'x-hub-signature': `sha256=${hex(secret, body)}` }),
  },
  Slack: {
    provider: 'slack',
    secret: 'for Slack',
    claim: () => ({ 'x-slack-request-timestamp': String(now()) }),
    prove: slackSignature,
  },
  'Standard Webhooks': {
    provider: 'standard-webhooks',
    secret: whsec('a key for Standard Webhooks'),
    claim: () => ({ 'webhook-id': 'd-1', 'webhook-timestamp': String(now()) }),
    prove: standardSignature,
  },
}

export const PROVIDERS = [...new Set(Object.values(SENDERS).map(({ provider }) => provider))]

export function headersOf(sender, body, secret = sender.secret) {
  return { ...sender.claim(), ...sender.prove(secret, body) }
}

/** Gives the status and the reason, such as `'200 done'`. It comes from GitHub's range by default. */
export async function send(app, body, headers, ip = '140.82.115.1') {
  const request = new Request('http://localhost/', { method: 'POST', body, headers })
  const response = await app.fetch(request, { ip })
  return `${response.status} ${response.headers.get('x-hookline-reason')}`
}

/** Stops the clock until the test ends. */
export function setClock(seconds) {
  vi.setSystemTime(seconds * 1000)
  onTestFinished(() => void vi.useRealTimers())
}
