// The connection fails, and Redis itself is well.
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import tls from 'node:tls'
import { redisQueue } from 'hookline/redis'
import { Redis } from 'ioredis'
import { expect, test } from 'vitest'
import { eventually, program, start } from '../support/processes.js'
import { outcomesOf, reaches, readyApp, storeOf } from './support/apps.js'
import { nodesOn } from './support/nodes.js'
import { proxyTo } from './support/proxy.js'
import { PASSWORD, redisServer } from './support/redis.js'

test.each([
  ['before', 'a'],
  ['after', 'a'],
  ['after', ''],
])('an idle socket that is reset %s the write stores the delivery %j once', async (when, id) => {
  const redis = await redisServer()
  const proxy = await proxyTo(redis)
  const { send, queue } = await readyApp(redis, { url: proxy.url, worker: false })
  proxy.resetAtNextUse(when)
  expect(await send(id)).toBe('queued')
  proxy.resetAtNextUse(when)
  expect(await queue.list()).toMatchObject([{ id }])
})

test('an idle socket that a firewall has dropped in silence costs no delivery', async () => {
  const redis = await redisServer()
  const proxy = await proxyTo(redis)
  const { send, queue } = await readyApp(redis, { url: proxy.url, worker: false })
  proxy.forget()
  await sleep(2100)
  expect(await Promise.all([send('a'), send('b')])).toEqual(['queued', 'queued'])
  expect(await queue.list()).toMatchObject([{ id: 'b' }, { id: 'a' }])
})

test('TLS sends the server name, with `url` and with a `connection` that has its own CA', async () => {
  const redis = await redisServer()
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(redis.folder, name))
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost'
  execFileSync(program('openssl'), [...request.split(' '), '-keyout', key, '-out', cert], {
    stdio: 'ignore',
  })
  const names = []
  const { port } = await proxyTo(redis, (onSocket) =>
    tls.createServer({ key: readFileSync(key), cert: readFileSync(cert) }, (socket) => {
      names.push(socket.servername)
      onSocket(socket)
    }),
  )

  const url = `rediss://:${encodeURIComponent(PASSWORD)}@localhost:${port}`
  const code =
    "require('hookline/redis').redisQueue({ url: process.argv[1] }).list().then(console.log)"
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: cert }
  const { exited, output } = start(process.execPath, ['-e', code, url], { env })
  expect([await exited, output(), names]).toEqual([0, '[]\n', ['localhost']])

  const options = { host: 'localhost', port, password: PASSWORD, lazyConnect: true }
  const connection = new Redis({ ...options, tls: { ca: readFileSync(cert) } })
  const { send, queue } = await readyApp(storeOf(redisQueue, { connection }))
  await send('a')
  await reaches(queue, 'a', 'done')
  expect(new Set(names)).toEqual(new Set(['localhost']))
})

test.each(['unreachable', 'frozen'])(
  'a healthy run goes on when Redis was %s for longer than its lease',
  async (how) => {
    const redis = await redisServer()
    const proxy = await proxyTo(redis)
    const { launch, noted } = nodesOn(redis, { url: proxy.url, leaseMs: 3000, concurrency: 2 })
    const nodes = await Promise.all([launch(), launch()])
    await nodes[0].send('a', { sleepMs: 14_000 })
    await eventually(() => expect(noted('start')).toEqual(['a']))
    // By now both workers trust the leases that they see.
    await sleep(4000)
    if (how === 'frozen') redis.signal('SIGSTOP')
    else Object.assign(proxy, { down: true }).cut()
    await sleep(4500)
    redis.signal('SIGCONT')
    proxy.down = false
    expect(outcomesOf(await reaches(redis.open(), 'a', 'done'))).toEqual(['done'])
    expect(noted('start')).toEqual(['a'])
    for (const node of nodes) expect(node.output()).not.toContain('lease')
  },
)

test('a record of 4 MB crosses a link of 1 MB/s once, while others are stored', async () => {
  const redis = await redisServer()
  const proxy = await proxyTo(redis)
  const receiver = await readyApp(redis, { worker: false })
  await receiver.send('large', { payload: { text: 'x'.repeat(4e6) } })
  proxy.bytesPerSecond = 1e6
  const { send, ran, logs } = await readyApp(redis, { url: proxy.url, leaseMs: 3000 })
  await eventually(async () => expect((await receiver.queue.stats()).running).toBe(1))
  expect(await send('small')).toBe('queued')
  await reaches(receiver.queue, 'small', 'done')
  expect([ran(), logs]).toEqual([['large', 'small'], []])
  expect(outcomesOf(await receiver.queue.get('large'))).toEqual(['done'])
})
