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

// The port closes first, since a closing app answers 503.
process.once('SIGTERM', () => {
  server.close(() => void webhook.close({ timeoutMs: 30_000 }))
  setTimeout(() => server.closeAllConnections(), 10_000).unref()
})
