import { createWebhookApp } from 'hookline'

const webhook = createWebhookApp({
  secret: process.env.WEBHOOK_SECRET,
  trustProxy: 1, // the platform or proxy in front of Next.js
  hook: (_payload, event, delivery) => {
    console.log(`Received ${event} ${delivery}`)
    return true
  },
})

export const POST = (request: Request) => webhook.fetch(request)
