import { when } from 'hookline/hooks'
import { deliver } from 'hookline/testing'
import { expect, test } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'
import { start } from '../support/processes.js'
import { send } from './senders.js'

const own = (methods = {}) => ({
  name: 'own',
  signature: (headers) => headers['x-key'],
  verify: (_request, signature, secret) => signature === secret.toString(),
  ...methods,
})
const KEY = { 'x-key': SECRET }

test('the example lets in the right key alone', async () => {
  const example = start(process.execPath, ['--import', 'tsx', 'examples/own-provider.ts'])
  expect(await example.exited).toBe(0)
  expect(example.output()).toContain('signed with the signing key: 200 done')
  expect(example.output()).toContain('signed with another key: 403 signature-mismatch')
})

test('a name, `signature` and `verify` are enough', async () => {
  const { app, calls } = recordingApp({ provider: own() })
  expect(await send(app, '{}', {})).toBe('403 signature-missing')
  expect(await send(app, '{}', { 'x-key': 'wrong' })).toBe('403 signature-mismatch')
  expect(await send(app, '{}', KEY)).toBe('200 done')
  expect(calls).toMatchObject([{ event: '', delivery: '', context: { provider: 'own' } }])
  await expect(deliver(app, { provider: own() })).rejects.toThrow('needs a `sign` method')
})

test.each([
  [{}, '202 declined'],
  [{ fullName: 'octo/site' }, '200 done'],
  [{ fullName: 7, urls: null }, '202 declined'],
])('a `repository` of %j may lack fields', async (found, answer) => {
  const provider = own({ repository: () => found })
  const { app } = recordingApp({ provider, hook: when({ repository: 'octo/site' }) })
  expect(await send(app, '{}', KEY)).toBe(answer)
})

test.each([
  ['a truthy value', () => 'yes'],
  ['a promise of false', async () => false],
  ['a cause', () => ({ cause: 'too old' })],
  ['a rejection', () => Promise.reject(new Error('no key server'))],
])('%s from `verify` lets nothing in', async (_name, verify) => {
  const { app } = recordingApp({ provider: own({ verify }) })
  expect(await send(app, '{}', KEY)).toBe('403 signature-mismatch')
})

test('in a list it is asked before the built-in providers, and may read any format', async () => {
  const provider = own({
    recognizes: (headers) => 'x-key' in headers,
    parse: ({ body }) => ({ words: body.toString().split(' ') }),
    identify: ({ words }) => ({ event: words[0] }),
  })
  const { app, calls } = recordingApp({ provider: ['github', provider], events: ['built'] })
  expect(await send(app, 'built site', { ...KEY, 'x-github-event': 'push' })).toBe('200 done')
  expect(calls).toMatchObject([{ event: 'built', payload: { words: ['built', 'site'] } }])
})
