// The server that bench/queue-memory.ts sends to. It reports its peak memory once its queue is empty.
import { createServer } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { createWebhookApp } from 'hookline'
import { redisQueue } from 'hookline/redis'
import { sqliteQueue } from 'hookline/sqlite'

const options = JSON.parse(process.argv[2])
const queue = (options.url ? redisQueue : sqliteQueue)(options)
const secret = process.env.WEBHOOK_SECRET
const app = createWebhookApp({ secret, access: 'all', queue, hook: () => true, logger() {} })
await app.ready
const server = createServer(app).listen(0, '127.0.0.1', () => process.send(server.address().port))

process.on('disconnect', () => process.exit())
process.on('message', async () => {
  for (let stats; !stats || stats.waiting + stats.running > 0; await sleep(100))
    stats = await queue.stats()
  await app.close()
  process.send(process.resourceUsage().maxRSS * 1024, () => process.exit())
})
