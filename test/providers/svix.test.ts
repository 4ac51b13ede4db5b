import { expect, test } from 'vitest'
import { recordingApp } from '../support/app.js'
import { SENDERS, now, send, standardSignature } from './senders.js'

const { provider, secret } = SENDERS['Standard Webhooks']
const BODY = '{"type":"invoice.paid"}'
const asSvix = (headers) =>
  Object.fromEntries(
    Object.entries(headers).map(([name, value]) => [name.replace('webhook-', 'svix-'), value]),
  )
const signed = (key = secret, time = now()) => asSvix(standardSignature(key, BODY, time, 'msg_1'))

test.each([[provider], [['github', provider]]])("%j accepts Svix's headers", async (provider) => {
  const { app, calls } = recordingApp({ provider, secret })
  expect(await send(app, BODY, signed())).toBe('200 done')
  expect(calls).toMatchObject([{ event: 'invoice.paid', delivery: 'msg_1' }])
})

test.each([
  ['another key', () => signed('whsec_AAAA')],
  ['another id', () => ({ ...signed(), 'svix-id': 'msg_2' })],
  ['an old time', () => signed(secret, now() - 600)],
  [
    'a wrong signature under the standard name',
    () => ({ ...signed(), 'webhook-signature': 'v1,' }),
  ],
])('they are refused with %s', async (_name, headers) => {
  const { app } = recordingApp({ provider, secret })
  expect(await send(app, BODY, headers())).toBe('403 signature-mismatch')
})

test('an unsigned id under the other name is not believed', async () => {
  const { app, calls } = recordingApp({ provider, secret })
  await send(app, BODY, { ...signed(), 'webhook-id': 'forged' })
  await send(app, BODY, { ...standardSignature(secret, BODY), 'svix-id': 'forged' })
  expect(calls.map(({ delivery }) => delivery)).toEqual(['msg_1', 'd-1'])
})
