// Whether a large store slows the server's deliveries page, or a scrape of its metrics.
import { hash } from 'node:crypto'
import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createWebhookApp } from 'hookline'
import { sqliteQueue } from 'hookline/sqlite'
import { deliver } from 'hookline/testing'
import Database from 'libsql'
import { buildRelease } from '../test/support/releases.js'
import { compare, print } from './parts/compare.js'
import { SECRET } from './parts/deliveries.js'
import { startHookline } from './parts/start-server.js'

const SIZES = [10_000, 100_000]
const BATCH_SIZE = 500
const headers = { authorization: `Basic ${btoa(`bench:${SECRET}`)}` }

const folder = mkdtempSync(join(tmpdir(), 'hookline-'))
process.on('exit', () => rmSync(folder, { recursive: true }))

const commitOf = (age: number): string => hash('sha1', String(age))

/** Stores pushes, and marks them finished, since running them would take minutes. */
async function fill(file: string, size: number): Promise<void> {
  const queue = sqliteQueue({ file, worker: false })
  const app = createWebhookApp({ secret: SECRET, hook: () => true, queue })
  const store = (n: number): Promise<unknown> => {
    const payload = {
      ref: 'refs/heads/main',
      after: commitOf(size - n),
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
  const attempt = { attempt: 1, startedAt: Date.now(), outcome: 'done', durationMs: 1200 }
  const progress = { round: 1, failures: 0, losses: 0, history: [attempt], finishedAt: Date.now() }
  db.exec(`UPDATE deliveries SET state = iif(seq % 100, 'done', 'failed'), turn = NULL,
    progress = '${JSON.stringify(progress)}', finished_at = unixepoch() * 1000; PRAGMA wal_checkpoint(TRUNCATE)`)
  db.close()
}

/** Returns the origin of a server whose store has this many records. */
async function serve(size: number): Promise<string> {
  const [file, config] = [join(folder, `${size}.db`), join(folder, `${size}.json`)]
  await fill(file, size)
  const other = { secret: SECRET }
  const routes = {
    '/site': { secret: SECRET, queue: { name: 'default' } },
    '/api': other,
    '/docs': other,
  }
  const guarded = { password: SECRET }
  writeFileSync(
    config,
    JSON.stringify({ queue: { file }, page: guarded, metrics: guarded, routes }),
  )
  const origin = `http://127.0.0.1:${await startHookline(config)}`
  const metrics = await (await fetch(`${origin}/metrics`, { headers })).text()
  if (!metrics.includes(`state="failed"} ${size / 100}\n`)) throw new Error('Records are missing.')
  return origin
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

const origins = new Map<string, string>()
for (const size of SIZES) origins.set(`${size.toLocaleString('en')} records`, await serve(size))

const VIEWS = [
  ['The overview of three routes', '/deliveries', 0, 10],
  ['The list, with its counts', '/deliveries/site', 50, 10],
  ['The list of a rare state', '/deliveries/site?state=failed', 50, 10],
  ['A search that fills a page', '/deliveries/site?q=main+change', 50, 5],
  ['A search for a commit', `/deliveries/site?q=${commitOf(9).slice(0, 7)}`, 1, 5],
  ['A search that finds nothing', '/deliveries/site?q=absent', 0, 5],
  ['A scrape of the metrics', '/metrics', 0, 20],
] as const
for (const [title, path, rows, repeats] of VIEWS) {
  const measures = [...origins].map(
    ([name, origin]) => [name, () => time(origin + path, rows, repeats)] as const,
  )
  const figures = await compare(21, Object.fromEntries(measures))
  print(title, 'ms', figures, { name: '100,000 records', atMost: 1.5 })
}

/** Returns the address of 0.2.0's list, on a copy of the large store. */
async function serveEarlierRelease(): Promise<string> {
  const [file, config] = [join(folder, 'earlier.db'), join(folder, 'earlier.json')]
  copyFileSync(join(folder, '100000.db'), file)
  const routes = { '/site': { secret: SECRET, queue: { name: 'default' } } }
  writeFileSync(config, JSON.stringify({ queue: { file }, page: { password: SECRET }, routes }))
  return `http://127.0.0.1:${await startHookline(config, buildRelease('0.2.0'))}/deliveries`
}

const [earlier, large] = [await serveEarlierRelease(), origins.get('100,000 records') as string]
for (const [title, path, rows] of VIEWS.slice(0, -1)) {
  const { search } = new URL(large + path)
  const figures = await compare(21, {
    "0.2.0's list": () => time(earlier, 50, 10),
    ...(search && { 'This view in 0.2.0': () => time(earlier + search, rows, 10) }),
    'This view': () => time(large + path, rows, 10),
  })
  print(`${title}, with 100,000 records`, 'ms', figures, { name: 'This view', atMost: 2 })
}
