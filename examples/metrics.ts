// The stand-alone server's metrics in an app of your own, with prom-client.
//   WEBHOOK_SECRET=choose-one npx tsx examples/metrics.ts
import type { AddressInfo } from 'node:net'
import express from 'express'
import { createWebhookApp } from 'hookline'
import type { Reason } from 'hookline'
import { sqliteQueue } from 'hookline/sqlite'
import { Counter, Gauge, Histogram, register } from 'prom-client'

const route = '/myProject'
const queue = sqliteQueue({ file: process.env.QUEUE_FILE ?? 'deliveries.db' })

const requests = new Counter({
  name: 'hookline_deliveries_total',
  help: 'Requests to a route, by the reason of their answer.',
  labelNames: ['route', 'provider', 'reason'],
})
const runs = new Histogram({
  name: 'hookline_run_duration_seconds',
  help: "How long each run of a route's hooks took.",
  labelNames: ['route', 'result'],
  buckets: [0.01, 0.1, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300, 600],
})
const stored = new Gauge({
  name: 'hookline_queue_deliveries',
  help: 'Stored deliveries, by state.',
  labelNames: ['route', 'state'],
})
const oldest = new Gauge({
  name: 'hookline_queue_oldest_waiting_seconds',
  help: 'The age of the oldest waiting delivery, or 0 if none waits.',
  labelNames: ['route'],
})

const RESULTS: Partial<Record<Reason, string>> = {
  done: 'done',
  declined: 'declined',
  'hook-failed': 'failed',
}
for (const result of Object.values(RESULTS)) runs.zero({ route, result })

const webhook = createWebhookApp({
  secret: process.env.WEBHOOK_SECRET,
  access: [{ allow: 'github' }, { allow: 'loopback' }],
  events: ['push'],
  queue,
  hook: (payload) => payload.ref === 'refs/heads/main',
  // `event` and `delivery` are the sender's own text, so they are not labels.
  onOutcome({ provider, reason, late, durationMs }) {
    if (!late) requests.inc({ route, provider, reason })
    const result = RESULTS[reason]
    if (result) runs.observe({ route, result }, durationMs / 1000)
  },
})

// This example listens on loopback alone. On a public port, put the metrics behind a password.
const server = express()
  .use(route, webhook)
  .get('/metrics', async (_req, res) => {
    const { oldestWaitingAt, ...counts } = await queue.stats()
    for (const [state, count] of Object.entries(counts)) stored.set({ route, state }, count)
    oldest.set({ route }, oldestWaitingAt ? (Date.now() - oldestWaitingAt) / 1000 : 0)
    res.type(register.contentType).send(await register.metrics())
  })
  .listen(Number(process.env.PORT || 3000), '127.0.0.1', () => {
    console.log(`Listening on port ${(server.address() as AddressInfo).port}`)
  })
