// A server with a queue and its page, for the benchmarks of memory. It reports its peak once its queue
// is empty.
import { createServer } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { createWebhookApp } from 'hookline'
import { deliveriesPage } from 'hookline/page'
import { redisQueue } from 'hookline/redis'
import { sqliteQueue } from 'hookline/sqlite'

const { limits, ...options } = JSON.parse(process.argv[2])
const queue = (options.url ? redisQueue : sqliteQueue)(options)
const secret = process.env.WEBHOOK_SECRET
const app = createWebhookApp({
  secret,
  access: 'all',
  queue,
  limits,
  hook: () => true,
  logger() {},
})
await app.ready
const page = deliveriesPage({ queue, password: secret })
const route = (req, res) => (req.method === 'GET' ? page : app)(req, res)
const server = createServer(route).listen(0, '127.0.0.1', () => process.send(server.address().port))

process.on('disconnect', () => process.exit())
process.on('message', async () => {
  for (let stats; !stats || stats.waiting + stats.running > 0; await sleep(100))
    stats = await queue.stats()
  await app.close()
  process.send(process.resourceUsage().maxRSS * 1024, () => process.exit())
})
