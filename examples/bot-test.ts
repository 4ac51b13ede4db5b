// The tests of bot.ts. They need no socket and no payload file.
import assert from 'node:assert/strict'
import { generateKeyPairSync } from 'node:crypto'
import { mock, test } from 'node:test'
import { callHook, deliver, sample } from 'hookline/testing'

const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 })
process.env.PRIVATE_KEY = String(privateKey.export({ type: 'pkcs8', format: 'pem' }))
process.env.APP_ID = '7'
const secret = (process.env.WEBHOOK_SECRET = 'only for this test')
const { bot, label } = await import('./bot.js')

// Octokit sends its requests through fetch.
const requests: string[] = []
mock.method(globalThis, 'fetch', async (url: string, { body }: RequestInit) => {
  if (url.endsWith('/access_tokens')) return Response.json({ token: 'a token', permissions: {} })
  requests.push(`${url.split('/').at(-1)} ${body}`)
  return Response.json({})
})

test('a question gets no label', async () => {
  const payload = sample('issues.opened', { issue: { title: 'How?' }, installation: { id: 1 } })
  assert.equal((await callHook(label, payload, { event: 'issues.opened' })).result, false)
})

test('a bug report gets a label and thanks', async () => {
  const payload = sample('issues.opened', {
    issue: { title: 'A bug' },
    sender: { login: 'octocat' },
    installation: { id: 1 },
  })
  assert.equal((await deliver(bot, { event: 'issues.opened', payload, secret })).status, 200)
  assert.deepEqual(requests.sort(), [
    'comments {"body":"Thank you, @octocat!"}',
    'labels {"labels":["bug"]}',
  ])
})
