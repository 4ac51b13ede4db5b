// Stores each push before answering it, and passes it on to a service that may be down.
import http from 'node:http'
import { createWebhookApp } from 'hookline'
import { sqliteQueue } from 'hookline/sqlite'

const service = process.env.SERVICE_URL ?? 'http://127.0.0.1:4000/pushes'

const webhook = createWebhookApp({
  secret: process.env.WEBHOOK_SECRET,
  events: ['push'],
  access: [{ allow: 'github' }, { allow: 'loopback' }],
  logger: console,
  // Retries come after 1, 2, 4 … 256 s. What is left after a restart is taken up again.
  queue: sqliteQueue({
    file: process.env.QUEUE_FILE ?? 'deliveries.db',
    attempts: 10,
    backoffMs: 1000,
  }),
  async hook(payload, _event, delivery, log, { attempt, signal }) {
    const response = await fetch(service, {
      method: 'POST',
      // A delivery can run more than once, so the service is given the means to tell.
      headers: { 'content-type': 'application/json', 'idempotency-key': delivery },
      body: JSON.stringify({ ref: payload.ref, commit: payload.after }),
      signal,
    })
    // Only a throw is tried again. Returning false would end the delivery as declined.
    if (!response.ok) throw new Error(`The service answered ${response.status}.`)
    log.info(`Passed on ${payload.ref} at attempt ${attempt}.`)
    return true
  },
})

const server = http.createServer(webhook).listen(Number(process.env.PORT ?? 3000), '127.0.0.1')

// A hook that is still running after 10 s is aborted, and runs first at the next start.
// The port closes first, since a closing app answers 503.
process.once('SIGTERM', () => {
  server.close(() => void webhook.close({ timeoutMs: 10_000 }))
  setTimeout(() => server.closeAllConnections(), 10_000).unref()
})
