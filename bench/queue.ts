// The SQLite queue: what storing costs a delivery, and whether a large store is slower.
import { fork } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { createServer } from 'node:http'
import type { ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createWebhookApp } from 'hookline'
import type { WebhookApp } from 'hookline'
import { sqliteQueue } from 'hookline/sqlite'
import type { DeliveryQueue, SqliteQueueOptions } from 'hookline/sqlite'
import Database from 'libsql'
import { compare, print } from './parts/compare.js'
import { EVENTS, SECRET, signedDelivery, exampleDeliveries } from './parts/deliveries.js'
import type { Delivery } from './parts/deliveries.js'
import { requestBytes, measureRate } from './parts/load.js'

const CONNECTIONS = 64

/** Closes the last app, so that its worker takes no time from the next, and starts another. */
interface Order {
  queue?: SqliteQueueOptions | undefined
}

function serve(): void {
  let app: WebhookApp | undefined
  const server = createServer((req, res) => app?.(req, countingQueued(res)))
  const obey = async ({ queue }: Order): Promise<void> => {
    await app?.close()
    app = createWebhookApp({
      secret: SECRET,
      events: EVENTS,
      access: [{ allow: ['github', 'loopback'] }],
      hook: (payload) => typeof payload === 'object',
      queue: queue && sqliteQueue(queue),
    })
    await app.ready
    process.send?.('ready')
  }
  server.listen(0, '127.0.0.1', () => process.send?.((server.address() as AddressInfo).port))
  process.on('message', (order: Order) => void obey(order))
  process.on('disconnect', () => process.exit())
}

/** The client stops at anything but 200. `queued` is made one, so that `duplicate` still stops it. */
function countingQueued(res: ServerResponse): ServerResponse {
  const writeHead = res.writeHead.bind(res)
  return Object.assign(res, {
    writeHead: (status: number, headers: Record<string, string> | string[]) =>
      writeHead(Object.values(headers).includes('queued') ? 200 : status, headers),
  })
}

async function measure(): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'hookline-'))
  process.on('exit', () => rmSync(folder, { recursive: true }))
  const server = fork(new URL(import.meta.url), ['serve'])
  const [port] = (await once(server, 'message')) as [number]
  const order = async (message: Order): Promise<void> => {
    server.send(message)
    await once(server, 'message')
  }
  const rate = async (deliveries: Delivery[], count: number, queue?: Order['queue']) => {
    const requests = Array.from({ length: count }, (_, n) => {
      const { headers, body } = deliveries[n % deliveries.length] as Delivery
      return requestBytes({ headers: { ...headers, 'x-github-delivery': randomUUID() }, body })
    })
    await order({ queue })
    return measureRate(port, requests, count, CONNECTIONS).finally(() => order({}))
  }

  const examples = exampleDeliveries()
  const count = examples.length * 10
  const intoNewFile = (worker: boolean) => (): Promise<number> => {
    const file = join(folder, 'new.db')
    return rate(examples, count, { file, worker }).finally(() => rmSync(file))
  }
  const rates = await compare(15, {
    'no queue': () => rate(examples, count),
    sqliteQueue: intoNewFile(true),
    'sqliteQueue, worker: false': intoNewFile(false),
  })
  const title = `The example payloads accepted over HTTP, with ${CONNECTIONS} connections`
  print(title, '/s', rates, { name: 'sqliteQueue', atLeast: 0.25 })

  const accepting: Record<string, () => Promise<number>> = {}
  const listing: Record<string, () => Promise<number>> = {}
  // Small bodies fill the stores, which would otherwise take over a gigabyte.
  const filler = [signedDelivery('push', { ref: 'refs/heads/main', filler: 'x'.repeat(500) })]
  for (const size of [10_000, 100_000]) {
    const name = `${size.toLocaleString('en')} records`
    const options = { file: join(folder, `${size}.db`), worker: false }
    await rate(filler, size, options)
    execute(options.file, FINISH_ALL)
    accepting[name] = async () => {
      const perSecond = await rate(examples, count, { ...options, worker: true })
      execute(options.file, `PRAGMA foreign_keys = ON; DELETE FROM deliveries WHERE seq > ${size}`)
      return 1e6 / perSecond
    }
    const queue = sqliteQueue(options)
    listing[name] = () => timeToList(queue, `rec_${size / 2}`)
  }
  const target = { name: '100,000 records', atMost: 1.5 }
  print(
    'Accepting a delivery, by the size of the store',
    'µs',
    await compare(11, accepting),
    target,
  )
  print('Listing 50 records, by the size of the store', 'µs', await compare(21, listing), target)
  server.disconnect()
}

/** Running them all would take minutes. One in a hundred is left as failed. */
const FINISH_ALL = `UPDATE deliveries SET state = iif(seq % 100, 'done', 'failed'), turn = NULL,
  finished_at = unixepoch() * 1000`

function execute(file: string, sql: string): void {
  const db = new Database(file, { timeout: 30_000 })
  db.exec(`${sql}; PRAGMA wal_checkpoint(TRUNCATE)`)
  db.close()
}

/** The mean of the newest page, one from the middle, and one of a rare state. */
async function timeToList(queue: DeliveryQueue, middle: string): Promise<number> {
  const queries = [{}, { before: middle }, { state: 'failed' }] as const
  const repeats = 50
  const start = performance.now()
  for (let n = 0; n < repeats; n++) {
    for (const query of queries) {
      if ((await queue.list(query)).length !== 50) throw new Error('A page is not full.')
    }
  }
  return ((performance.now() - start) * 1000) / repeats / queries.length
}

if (process.argv[2] === 'serve') serve()
else await measure()
