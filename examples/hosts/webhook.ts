import { createWebhookApp } from 'hookline'

export const webhook = createWebhookApp({
  secret: process.env.WEBHOOK_SECRET,
  trustProxy: 'loopback', // for a reverse proxy on the same machine
  hook: (_payload, event, delivery) => {
    console.log(`Received ${event} ${delivery}`)
    return true
  },
})

export const port = Number(process.env.PORT ?? 3000)
export const host = process.env.HOST ?? '0.0.0.0'
