// The deliveries page, over HTTP: whether a large store makes its list or its search slower.
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createWebhookApp } from 'hookline'
import { deliveriesPage } from 'hookline/page'
import { sqliteQueue } from 'hookline/sqlite'
import { deliver } from 'hookline/testing'
import Database from 'libsql'
import { compare, print } from './parts/compare.js'
import { SECRET } from './parts/deliveries.js'

const SIZES = [10_000, 100_000]
const BATCH_SIZE = 500
const headers = { authorization: `Basic ${btoa(`bench:${SECRET}`)}` }

const folder = mkdtempSync(join(tmpdir(), 'hookline-'))
process.on('exit', () => rmSync(folder, { recursive: true }))

/** Stores pushes, and marks them finished, since running them would take minutes. */
async function fill(file: string, size: number): Promise<void> {
  const queue = sqliteQueue({ file, worker: false })
  const app = createWebhookApp({ secret: SECRET, hook: () => true, queue })
  const store = (n: number): Promise<unknown> => {
    const payload = {
      ref: 'refs/heads/main',
      after: n.toString(16).padStart(40, 'f'),
      head_commit: { message: `Change number ${n}` },
      repository: { full_name: 'octo-org/site' },
    }
    return deliver(app, { secret: SECRET, payload })
  }
  for (let stored = 0; stored < size; stored += BATCH_SIZE) {
    await Promise.all(Array.from({ length: BATCH_SIZE }, (_, n) => store(stored + n)))
  }
  await app.close()
  const db = new Database(file)
  db.exec(`UPDATE deliveries SET state = iif(seq % 100, 'done', 'failed'), turn = NULL,
    finished_at = unixepoch() * 1000; PRAGMA wal_checkpoint(TRUNCATE)`)
  db.close()
}

async function servePage(size: number): Promise<string> {
  const file = join(folder, `${size}.db`)
  await fill(file, size)
  const queue = sqliteQueue({ file })
  const { done, failed } = await queue.stats()
  if (done + failed !== size) throw new Error(`The store has ${done + failed} of ${size} records.`)
  const server = createServer(deliveriesPage({ queue, password: SECRET }))
  await once(server.listen(0, '127.0.0.1').unref(), 'listening')
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/`
}

/** The mean time of an answer, which must have this many rows. */
async function time(url: string, rows: number, repeats: number): Promise<number> {
  const start = performance.now()
  for (let n = 0; n < repeats; n++) {
    const response = await fetch(url, { headers })
    const found = (await response.text()).split('<tr data-key').length - 1
    if (!response.ok || found !== rows) throw new Error(`${url}: ${response.status}, ${found} rows`)
  }
  return (performance.now() - start) / repeats
}

const pages = new Map<string, string>()
for (const size of SIZES) pages.set(`${size.toLocaleString('en')} records`, await servePage(size))

const VIEWS = [
  ['The list, with its counts', '', 50, 10],
  ['The list of a rare state', '?state=failed', 50, 10],
  ['A search that fills a page', '?q=main+change', 50, 5],
  ['A search that finds nothing', '?q=absent', 0, 1],
] as const
for (const [title, query, rows, repeats] of VIEWS) {
  const measures = [...pages].map(
    ([name, url]) => [name, () => time(url + query, rows, repeats)] as const,
  )
  const figures = await compare(21, Object.fromEntries(measures))
  print(title, 'ms', figures, { name: '100,000 records', atMost: 1.5 })
}
