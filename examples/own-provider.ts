// A provider of your own, here for Scalr. Run it with: node --import tsx examples/own-provider.ts
import { createHmac, timingSafeEqual } from 'node:crypto'
import { createWebhookApp } from 'hookline'
import type { Provider } from 'hookline'
import { deliver } from 'hookline/testing'

// Scalr signs the body followed by the Date header.
const digest = (secret: Buffer, body: Buffer | string, date: string) =>
  createHmac('sha1', secret).update(body).update(date).digest('hex')

export const scalr: Provider = {
  name: 'scalr',
  recognizes: (headers) => headers['x-signature'] !== undefined,
  signature: (headers) => headers['x-signature']?.toString(),

  verify({ headers, body }, signature, secret) {
    const date = String(headers.date)
    const expected = Buffer.from(digest(secret, body, date))
    const sent = Buffer.from(signature)
    if (sent.length !== expected.length || !timingSafeEqual(sent, expected)) return false
    const fresh = Math.abs(Date.now() - Date.parse(date)) <= 300_000
    return fresh || { cause: 'its Date is more than 5 minutes off' }
  },

  // Only `deliver` and `signDelivery` need this.
  sign({ body, secret }) {
    const date = new Date().toUTCString().replace(',', '').replace('GMT', 'UTC')
    return { date, ...(secret && { 'x-signature': digest(secret, body, date) }) }
  },
}

const app = createWebhookApp({
  provider: scalr,
  secret: 'the signing key',
  hook: (payload) => 'farm' in payload,
})

for (const secret of ['the signing key', 'another key']) {
  const { status, reason } = await deliver(app, { provider: scalr, secret, payload: { farm: 7 } })
  console.log(`signed with ${secret}: ${status} ${reason}`)
}
