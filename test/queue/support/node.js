// A receiver and worker in a process of its own. Its hook does what the payload says, and notes its
// start and end in a file. On SIGTERM it closes, and must then exit by itself.
import { appendFileSync } from 'node:fs'
import http from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
// Earlier releases run this too, and they have no `all`.
import * as hookline from 'hookline'
import { redisQueue } from 'hookline/redis'
import { sqliteQueue } from 'hookline/sqlite'

const { options, notes, user, hangs, sentinel, cluster, handlers } = JSON.parse(process.argv[2])
const note = (what, id) => appendFileSync(notes, `${what} ${id} ${process.pid}\n`)

if (user) {
  // Loaded first, as by a server that gives up root after its start.
  await import('libsql').catch(() => undefined)
  process.seteuid(user)
}

if (sentinel) {
  const { Redis } = await import('ioredis')
  options.connection = new Redis({ ...sentinel, lazyConnect: true })
}

if (cluster) {
  const { Cluster } = await import('ioredis')
  options.connection = new Cluster(cluster.nodes, cluster.options)
}

/** Two handlers that end at once, and one that fails twice and is then killed once. */
const threeHandlers = hookline.all?.({
  label: () => !note('ran', 'label'),
  ignore: () => note('ran', 'ignore'),
  async comment(_payload, _event, _id, _log, { attempt }) {
    note('ran', 'comment')
    if (attempt === 1) await sleep(600_000)
    if (attempt < 4) throw new Error('the API is down')
    return false
  },
})

const queue = (options.file ? sqliteQueue : redisQueue)(options)
const app = hookline.createWebhookApp({
  secret: false,
  access: 'all',
  queue,
  logger: ({ level, message }) => level === 'debug' || console.log(message),
  async hook(...args) {
    if (handlers) return threeHandlers(...args)
    const [{ sleepMs, blockMs, kills, failRate = 0, logs = 0 }, , id, log, { signal }] = args
    note('start', id)
    if (kills) process.kill(process.pid, 'SIGKILL')
    if (blockMs) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, blockMs)
    if (sleepMs) await sleep(sleepMs)
    if (hangs) await sleep(600_000, 0, { signal }).finally(() => note('aborted', id))
    for (let n = 0; n < logs; n++) log.debug('x'.repeat(1000))
    if (Math.random() < failRate) throw new Error('a random failure')
    note('end', id)
    return true
  },
})
await app.ready.catch(() => undefined)
const server = http.createServer(app).listen(0, '127.0.0.1', () => {
  console.log(`port ${server.address().port}.`)
})

process.once('SIGTERM', async () => {
  await app.close({ timeoutMs: 0 })
  server.close()
  server.closeAllConnections()
})
