// How fast each queue drains, and whether a key that is held back slows the others.
import { randomUUID } from 'node:crypto'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { Queue, Worker } from 'bullmq'
import { createWebhookApp } from 'hookline'
import { redisQueue } from 'hookline/redis'
import { sqliteQueue } from 'hookline/sqlite'
import type { DeliveryQueue, QueueOptions } from 'hookline/sqlite'
import { deliver } from 'hookline/testing'
import { Redis } from 'ioredis'
import { compare, print } from './parts/compare.js'
import { SECRET } from './parts/deliveries.js'
import { startRedis } from './parts/redis.js'

const COUNT = 2000
const CONCURRENCY = 16
const FILLER = 'x'.repeat(8000)
const HELD = 'octo-org/held'

type Open = (options?: QueueOptions) => DeliveryQueue

const inRepository = (name: string, filler: string): object => ({
  repository: { full_name: name },
  filler,
})
const ordinary = (n: number): object => inRepository(`octo-org/${n % 20}`, FILLER)

/** Returns how many steps ran in a second, with 50 at a time. */
async function rate(count: number, step: (n: number) => Promise<unknown>): Promise<number> {
  let next = 0
  const start = performance.now()
  const loop = async (): Promise<void> => {
    while (next < count) await step(next++)
  }
  await Promise.all(Array.from({ length: 50 }, loop))
  return (count * 1000) / (performance.now() - start)
}

async function accept(open: Open, count = COUNT, payload = ordinary): Promise<number> {
  const queue = open({ worker: false })
  const app = createWebhookApp({ secret: SECRET, queue })
  await app.ready
  const perSecond = await rate(count, async (n) => {
    const { reason } = await deliver(app, { secret: SECRET, payload: payload(n) })
    if (reason !== 'queued') throw new Error(`A delivery was answered ${reason}.`)
  })
  await queue.close()
  return perSecond
}

/** Counts from the first start to the last end, so that connecting is left out. */
function stopwatch(): { started(): true; ended(): void; perSecond: Promise<number> } {
  let start: number | undefined
  let left = COUNT
  let stop: (perSecond: number) => void
  return {
    perSecond: new Promise((resolve) => (stop = resolve)),
    started: () => ((start ??= performance.now()), true),
    ended: () => void (--left === 0 && stop((COUNT * 1000) / (performance.now() - (start ?? 0)))),
  }
}

async function drain(open: Open): Promise<number> {
  await accept(open)
  const queue = open({ concurrency: CONCURRENCY })
  const watch = stopwatch()
  createWebhookApp({
    secret: SECRET,
    queue,
    hook: () => watch.started(),
    onOutcome: () => watch.ended(),
  })
  return watch.perSecond.finally(() => queue.close())
}

async function drainBareBullMq(url: string): Promise<number> {
  const name = randomUUID()
  const connection = new Redis(url, { maxRetriesPerRequest: null })
  const queue = new Queue(name, { connection })
  await rate(COUNT, (n) => queue.add('push', ordinary(n), { removeOnComplete: true }))
  const watch = stopwatch()
  const worker = new Worker(name, () => Promise.resolve(watch.started()), {
    connection,
    concurrency: CONCURRENCY,
  })
  worker.on('completed', () => watch.ended())
  const perSecond = await watch.perSecond
  await worker.close()
  await queue.close()
  connection.disconnect()
  return perSecond
}

/** Leaves this many records waiting behind one whose retry is a day away. */
async function holdBack(open: Open, size: number): Promise<void> {
  await accept(open, size, () => inRepository(HELD, ''))
  const queue = open({ backoffMs: 86_400_000 })
  createWebhookApp({
    secret: SECRET,
    queue,
    logger() {},
    hook: () => Promise.reject(new Error('Held.')),
  })
  while (!(await queue.get('rec_1'))?.retryAt) await sleep(20)
  await queue.close()
}

async function microsecondsToPoll(open: Open): Promise<number> {
  const queue = open()
  await queue.stats()
  const start = performance.now()
  for (let n = 0; n < 100; n++) await Promise.all([queue.stats(), queue.list()])
  const microseconds = (performance.now() - start) * 10
  await queue.close()
  return microseconds
}

async function compareBacklogs(
  store: string,
  create: (options: QueueOptions) => Open,
): Promise<void> {
  const draining: Record<string, () => Promise<number>> = {}
  const polling: Record<string, () => Promise<number>> = {}
  for (const size of [10_000, 100_000]) {
    const open = create({ orderBy: 'repository' })
    await holdBack(open, size)
    draining[`${size.toLocaleString('en')} held back`] = () => drain(open)
    polling[`${size.toLocaleString('en')} held back`] = () => microsecondsToPoll(open)
  }
  const name = '100,000 held back'
  print(`${store} with orderBy: draining 20 other keys`, '/s', await compare(5, draining), {
    name,
    atLeast: 0.67,
  })
  print(`${store}: stats and a list of 50`, 'µs', await compare(7, polling), { name, atMost: 1.5 })
}

const folder = mkdtempSync(join(tmpdir(), 'hookline-'))
process.on('exit', () => rmSync(folder, { recursive: true }))
const title = `2,000 bodies of 8 kB, accepted 50 at a time and run at concurrency ${CONCURRENCY}`

function newSqlite(common: QueueOptions = {}): Open {
  const file = join(folder, `${randomUUID()}.db`)
  return (options) => sqliteQueue({ file, ...common, ...options })
}
const sqlite = await compare(7, {
  accepting: () => accept(newSqlite()),
  draining: () => drain(newSqlite()),
})
print(`sqliteQueue: ${title}`, '/s', sqlite, { name: 'draining', atLeast: 0.8 })

const redis = await startRedis(folder)
function newRedis(common: QueueOptions = {}): Open {
  const name = randomUUID()
  return (options) => redisQueue({ url: redis?.url, name, ...common, ...options })
}
if (redis) {
  const rates = await compare(25, {
    'bare BullMQ': () => drainBareBullMq(redis.url),
    redisQueue: () => drain(newRedis()),
  })
  print(`Draining Redis: ${title}`, '/s', rates, { name: 'redisQueue', atLeast: 0.6 })
}

if (!process.argv.includes('--no-backlogs')) {
  await compareBacklogs('sqliteQueue', newSqlite)
  if (redis) await compareBacklogs('redisQueue', newRedis)
}
await redis?.stop()
