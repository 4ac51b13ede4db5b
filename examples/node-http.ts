// hookline with no framework, and a shutdown that lets running hooks finish.
import { createServer } from 'node:http'
import { createWebhookApp } from 'hookline'

const webhook = createWebhookApp({
  secret: process.env.WEBHOOK_SECRET,
  events: ['push'],
  access: [{ allow: 'github' }, { allow: 'loopback' }],
  hook: (payload) => payload.ref === 'refs/heads/main',
})

const server = createServer(webhook).listen(Number(process.env.PORT ?? 3000), '127.0.0.1')

process.once('SIGTERM', async () => {
  await webhook.close({ timeoutMs: 30_000 })
  server.close()
})
