// On each push to main, updates a checkout and runs the deploy.sh in it.
import http from 'node:http'
import { createWebhookApp } from 'hookline'
import { deploy } from 'hookline/hooks'

const webhook = createWebhookApp({
  secret: process.env.WEBHOOK_SECRET,
  access: [{ allow: 'github' }, { allow: 'loopback' }],
  logger: console,
  // GitHub waits 10 seconds for an answer. A longer deploy goes on after it.
  respondWithinMs: 8000,
  hook: deploy({
    workTree: process.env.WORK_TREE ?? 'checkout',
    url: process.env.REPOSITORY_URL,
    branch: 'main',
    command: ['sh', 'deploy.sh'],
  }),
})

const server = http.createServer(webhook).listen(Number(process.env.PORT ?? 3000), '127.0.0.1')

// A running deploy gets a minute to finish.
// The port closes first, since a closing app answers 503.
process.once('SIGTERM', () => {
  server.close(() => void webhook.close({ timeoutMs: 60_000 }))
  setTimeout(() => server.closeAllConnections(), 10_000).unref()
})
