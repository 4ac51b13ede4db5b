import { createWebhookApp } from 'hookline'

export default createWebhookApp({
  secret: process.env.WEBHOOK_SECRET,
  trustProxy: 1, // Vercel puts the sender in X-Forwarded-For
  hook: (_payload, event, delivery) => {
    console.log(`Received ${event} ${delivery}`)
    return true
  },
})
