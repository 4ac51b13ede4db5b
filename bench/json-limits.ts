// The worst JSON that the default limits let in, and the smallest that they refuse, under a memory cap.
import { spawn } from 'node:child_process'
import { createHmac } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { checkJson } from '../src/receive/body/json-limits.js'
import { compileLimits } from '../src/receive/body/limits.js'
import { SECRET, exampleDeliveries } from './parts/deliveries.js'
import { startRedis } from './parts/redis.js'

const CAP_KIB = 512 * 1024
const limits = compileLimits(JSON.parse(process.env.LIMITS ?? '{}'))
const { values } = limits

const list = (count: number, item: (name: string) => string): string =>
  Array.from({ length: Math.floor(count) }, (_, at) => item(at.toString(36))).join()
const nested = (levels: number, open: string, close: string): string =>
  `${open.repeat(levels)}0${close.repeat(levels)}`

const examples = exampleDeliveries().map(({ body }) => String(body))

/** Each has about `count` values. */
const SHAPES: Record<string, (count: number) => string> = {
  'real payloads': (count) =>
    `[${list(count / 250, (name) => examples[parseInt(name, 36) % examples.length] ?? '')}]`,
  'short texts': (count) => `[${list(count, (name) => `"${name}"`)}]`,
  'empty objects': (count) => `[${list(count, () => '{}')}]`,
  'short keys': (count) => `{${list(count, (name) => `"k${name}":{}`)}}`,
  'objects with new keys': (count) => `[${list(count / 2, (name) => `{"k${name}":{}}`)}]`,
  'chains of new keys': (count) =>
    `[${list(count / 9, (name) => `${[...'abcdefgh'].map((key) => `{"${key}${name}":`).join('')}{}${'}'.repeat(8)}`)}]`,
  'sparse index keys': (count) => `[${list(count / 2, () => '{"34":{}}')}]`,
  'deep lists': (count) => nested(Math.floor(count), '[', ']'),
  'deep objects': (count) => nested(Math.floor(count), '{"a":', '}'),
}

/** The first character of the padding. One outside Latin-1 doubles the text's size in memory. */
const PADDINGS = { ASCII: 'x', wide: '€' }

/** Fills a body up to `limits.body` with one text. */
function pad(body: Buffer, first: string): Buffer {
  const [open, close] = [Buffer.from(`["${first}`), Buffer.from(']')]
  const room = limits.body - open.length - body.length - 3
  return room < 0 ? body : Buffer.concat([open, Buffer.from(`${'x'.repeat(room)}",`), body, close])
}

/** Returns the largest body of a shape that passes the limits, to 1%, and one that does not. */
function findEdge(shape: (count: number) => Buffer): [passes: Buffer, refused: Buffer] {
  let [low, high] = [0, values + 1]
  while (high - low > high / 100) {
    const body = shape((low + high) / 2)
    if (body.length > limits.body || checkJson(body, limits)) high = (low + high) / 2
    else low = (low + high) / 2
  }
  return [shape(low), shape(high)]
}

async function send(port: number, body: Buffer): Promise<Response> {
  const signature = `sha256=${createHmac('sha256', SECRET).update(body).digest('hex')}`
  const headers = { 'x-github-event': 'push', 'x-hub-signature-256': signature }
  return fetch(`http://127.0.0.1:${port}`, { method: 'POST', headers, body })
}

async function measure(options: object, [passes, tooMany]: [Buffer, Buffer]): Promise<string> {
  const script = `ulimit -d ${CAP_KIB} && exec "$0" bench/parts/queue-target.js "$1"`
  const env = { ...process.env, WEBHOOK_SECRET: SECRET }
  const server = spawn('sh', ['-c', script, process.execPath, JSON.stringify(options)], {
    env,
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  })
  const exited = once(server, 'exit')
  const reply = async (): Promise<number> =>
    Promise.race([
      once(server, 'message'),
      exited.then(() => Promise.reject(new Error('it died'))),
    ]).then(([value]) => value as number)
  try {
    const port = await reply()
    const start = performance.now()
    const refused = (await send(port, tooMany)).status
    const refusedMs = performance.now() - start
    const accepted = (await send(port, passes)).status
    const authorization = `Basic ${btoa(`:${SECRET}`)}`
    const page = await fetch(`http://127.0.0.1:${port}/?delivery=rec_1`, {
      headers: { authorization },
    })
    await page.text()
    server.send('report')
    const peak = `peak ${((await reply()) / 1e6).toFixed(0)} MB`
    if (refused !== 413 || accepted !== 202 || !page.ok) process.exitCode = 1
    return `${(passes.length / 1e6).toFixed(1)} MB: ${accepted}, page ${page.status}, ${peak}. Over the limit: ${refused} in ${refusedMs.toFixed(0)} ms`
  } catch (error) {
    process.exitCode = 1
    return `FAILED: ${(error as Error).message}`
  } finally {
    server.kill('SIGKILL')
    await exited
  }
}

const folder = mkdtempSync(join(tmpdir(), 'hookline-'))
process.on('exit', () => rmSync(folder, { recursive: true }))
const redis = await startRedis(folder)
console.log(
  `\nThe largest JSON of each shape that passes, padded to 25 MiB: stored, run and shown under a cap of 512 MiB`,
)
const cases = Object.entries(SHAPES).flatMap(([name, shape]) =>
  Object.entries(PADDINGS).map(([padding, first]) => ({
    name: `${name}, ${padding}`,
    shape,
    first,
  })),
)
for (const [at, { name, shape, first }] of cases.entries()) {
  const edge = findEdge((count) => pad(Buffer.from(shape(count)), first))
  const stores = {
    SQLite: { file: join(folder, `${at}.db`) },
    ...(redis && { Redis: { url: redis.url, name: String(at) } }),
  }
  for (const [store, options] of Object.entries(stores)) {
    console.log(
      `  ${name.padEnd(30)}${store.padEnd(8)}${await measure({ ...options, limits }, edge)}`,
    )
  }
}
await redis?.stop()
