import { createWebhookApp } from 'hookline'

// Next.js must not parse the body, nor expect the answer by the time the handler returns.
export const config = { api: { bodyParser: false, externalResolver: true } }

export default createWebhookApp({
  secret: process.env.WEBHOOK_SECRET,
  trustProxy: 1, // the platform or proxy in front of Next.js
  hook: (_payload, event, delivery) => {
    console.log(`Received ${event} ${delivery}`)
    return true
  },
})
