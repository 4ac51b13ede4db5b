// The server of flood.ts: default limits, and plain JavaScript so that no compiler shares its memory.
import express from 'express'
import { createWebhookApp } from 'hookline'

const reasons = {}
let logLines = 0
const webhook = createWebhookApp({
  secret: process.env.WEBHOOK_SECRET,
  access: [{ allow: 'loopback' }],
  hook: () => true,
  logger: () => logLines++,
  onOutcome: ({ reason }) => (reasons[reason] = (reasons[reason] ?? 0) + 1),
})
const server = express()
  .use(webhook)
  .listen({ port: 0, host: '127.0.0.1', backlog: 2048 }, () => process.send(server.address().port))

process.on('message', () => {
  process.send({ reasons, logLines, peakBytes: process.resourceUsage().maxRSS * 1024 })
})
process.on('disconnect', () => process.exit())
