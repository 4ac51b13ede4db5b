import { deliver, signDelivery } from 'hookline/testing'
import { Webhook } from 'standardwebhooks'
import { describe, expect, test } from 'vitest'
import { recordingApp } from '../support/app.js'
import { SENDERS, headersOf, setClock } from './senders.js'

const payload = { text: 'a+b c&d=é' }
const senders = Object.entries(SENDERS).filter(([name]) => name !== 'Forgejo')

describe.each(senders)('as %s', (_name, sender) => {
  const { provider, secret } = sender

  test('`signDelivery` writes the headers that the real sender would', async () => {
    setClock(1_800_000_000)
    const { headers, body } = await signDelivery({ provider, secret, payload, delivery: 'd-1' })
    expect(headers).toMatchObject(headersOf(sender, body))
  })

  test.each([false, true])('`deliver` carries event, id and payload (form: %s)', async (form) => {
    const { app, calls } = recordingApp({ provider, secret })
    const options = { provider, payload, form, event: 'thing', delivery: 'id-7' }
    expect(await deliver(app, options)).toMatchObject({ reason: 'signature-missing' })
    expect(await deliver(app, { ...options, secret })).toMatchObject({ status: 200 })
    expect(calls).toMatchObject([{ event: 'thing', delivery: 'id-7', payload }])
  })

  test('the payload arrives unchanged when no event is named', async () => {
    const { app, calls } = recordingApp({ provider, secret })
    await deliver(app, { provider, secret, payload })
    expect(calls[0].payload).toStrictEqual(payload)
  })
})

test.each(['gitlab', 'standard-webhooks'])(
  'the standardwebhooks package accepts what is signed as %s',
  async (provider) => {
    const { secret } = SENDERS['Standard Webhooks']
    const { headers, body } = await signDelivery({ provider, secret, payload })
    expect(new Webhook(secret).verify(body, headers)).toEqual(payload)
    await expect(signDelivery({ provider, secret: 'whsec_!' })).rejects.toThrow('must be base64')
  },
)

test('a slash command is sent as plain fields', async () => {
  for (const options of [{ event: '/go', payload }, { payload: { command: '/go', ...payload } }]) {
    expect(await signDelivery({ provider: 'slack', ...options })).toMatchObject({
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
      body: 'command=%2Fgo&text=a%2Bb+c%26d%3D%C3%A9',
    })
  }
})

test.each(['slack', 'standard-webhooks'])(
  'for %s, JSON text and a payload that names its own type are sent as they are',
  async (provider) => {
    for (const payload of ['{"type":"own"}', { type: 'own' }]) {
      const { body } = await signDelivery({ provider, event: 'other', payload })
      expect(body).toBe('{"type":"own"}')
    }
  },
)
