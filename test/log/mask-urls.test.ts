import { expect, test } from 'vitest'
import { maskUrls, maskUrlsAndTokens } from '../../src/log/mask-urls.js'

test.each([
  ['https://me:pw@example.com/a', 'https://***@example.com/a'],
  ['https://me:p@ss@example.com/a', 'https://***@example.com/a'],
  ['https://me:p?s#s@example.com/a', 'https://***@example.com/a'],
  ['https://me:p@ss?word@example.com/a', 'https://***@example.com/a'],
  ['https://me:pw@example.com?to=me@example.org', 'https://***@example.com?to=me@example.org'],
  ['https://example.com/?code=KEY&a=1', 'https://example.com/?code=***&a=1'],
  ['https://example.com/?a=1&x-auth=KEY&pwd=KEY', 'https://example.com/?a=1&x-auth=***&pwd=***'],
  ['API_TOKEN=abc make', 'API_TOKEN=*** make'],
  ['https://discord.com/api/webhooks/12/KEY/github', 'https://discord.com/api/webhooks/12/***'],
  [
    'curl "https://ptb.discordapp.com/api/v10/webhooks/12/KEY?wait=true"',
    'curl "https://ptb.discordapp.com/api/v10/webhooks/12/***?wait=true"',
  ],
  ['https://hooks.slack.com/services/T0/B0/KEY', 'https://hooks.slack.com/services/***'],
  ['https://a.webhook.office.com/webhookb2/a@b/c', 'https://a.webhook.office.com/webhookb2/***'],
  ['https://api.telegram.org/bot1:KEY/sendMessage', 'https://api.telegram.org/bot***'],
  ['https://smee.io/channel', 'https://smee.io/***'],
])('%s is masked as %s', (text, masked) => {
  expect([maskUrls(text), maskUrlsAndTokens(text)]).toEqual([masked, masked])
})

test.each([
  'https://example.com?notify=me@example.org',
  'https://example.com:8443#me@example.org',
  'http://localhost:3000?notify=me@example.org',
  'http://[::1]:3000?notify=me@example.org',
  'ssh://git@example.com/a.git',
  'exit code=1',
  'https://example.com/?author=me&zipcode=1',
  'https://example.com/hooks/redeploy-production-site-v2-2026',
  'https://example.com/myProjectDeployProduction',
])('%s stays whole', (text) => {
  expect([maskUrls(text), maskUrlsAndTokens(text)]).toEqual([text, text])
})

test.each([
  '5f0c2a9be1d34c7788aa01bc',
  '123e4567-e89b-12d3-a456-426614174000',
  'k3xq9wz7hmtrbn4ydfgu8pjsce',
  'aQxRtZpLmWbKvNcYhGsD',
])('the token %s is masked at any host, but not in a log', (token) => {
  const url = `https://chat.example.com/hooks/${token}/post?t=${token}`
  expect(maskUrlsAndTokens(url)).toBe('https://chat.example.com/hooks/***/post?t=***')
  expect(maskUrls(url)).toBe(url)
})
