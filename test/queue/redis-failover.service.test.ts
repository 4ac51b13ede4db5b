// `connection`, on real Sentinel and Cluster processes.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { redisQueue } from 'hookline/redis'
import { Cluster, Redis } from 'ioredis'
import { expect, onTestFinished, test } from 'vitest'
import { listQueueNames } from '../../src/queue/queue.js'
import { eventually, freePort, program, start, temporaryFolder } from '../support/processes.js'
import { reaches, readyApp, startApp, storeOf } from './support/apps.js'
import { drained } from './support/load.js'
import { nodesOn } from './support/nodes.js'
import { PASSWORD, redisServer } from './support/redis.js'

/** A primary, its replica, and a Sentinel that watches them. */
async function sentinelGroup() {
  const auth = ['--masterauth', PASSWORD, '--repl-diskless-sync-delay', '0']
  const primary = await redisServer(...auth)
  const replica = await redisServer(...auth, '--replicaof', '127.0.0.1', String(primary.port))
  await eventually(async () =>
    expect(await replica.command('INFO')).toContain('master_link_status:up'),
  )
  const port = await freePort()
  const config = join(temporaryFolder(), 'sentinel.conf')
  const lines = [
    `bind 127.0.0.1`,
    `port ${port}`,
    `sentinel monitor main 127.0.0.1 ${primary.port} 1`,
    `sentinel auth-pass main ${PASSWORD}`,
    'sentinel down-after-milliseconds main 3000',
  ]
  writeFileSync(config, `${lines.join('\n')}\n`)
  await start(program('redis-server'), [config, '--sentinel']).printed(/\+slave /)
  const sentinel = { sentinels: [{ host: '127.0.0.1', port }], name: 'main', password: PASSWORD }
  return { primary, replica, sentinel }
}

test.each(['SIGKILL', 'SIGSTOP'])(
  'receivers and workers go on by themselves when the primary gets %s under load',
  async (signal) => {
    const { primary, replica, sentinel } = await sentinelGroup()
    const options = { concurrency: 4, orderBy: 'repository', leaseMs: 3000 }
    const { launch, noted } = nodesOn({ options })
    const nodes = await Promise.all(
      [{ worker: false }, {}, {}].map((role) => launch(role, { sentinel })),
    )

    const accepted = []
    const send = async (key, n) => {
      const payload = { repository: { full_name: `o/r${key}` }, sleepMs: 10 }
      await eventually(
        async () => expect(await nodes[n % 3].send(`${key}-${n}`, payload)).toMatch(/^202/),
        60_000,
      )
      accepted.push(`${key}-${n}`)
    }
    let replicated, failedAt
    const sendKey = async (key) => {
      for (let n = 0; n < 40; n++) {
        await send(key, n)
        if (key !== 0 || n !== 15) continue
        replicated = [...accepted]
        await eventually(async () =>
          expect(await replica.open().get(replicated.at(-1))).toBeDefined(),
        )
        primary.signal(signal)
        failedAt = accepted.length
      }
    }
    await Promise.all([0, 1, 2, 3, 4, 5].map(sendKey))
    await drained(replica.open())

    // Only what the replica had not got can be lost. Each key may have had one answer on its way.
    const ended = new Set(noted('end'))
    const mustRun = [...replicated, ...accepted.slice(failedAt + 6)]
    expect(mustRun.filter((id) => !ended.has(id))).toEqual([])
    expect(accepted.length - failedAt).toBeGreaterThan(20)
    expect(await replica.command('ROLE')).toContain('master')
    for (const node of nodes) expect(node.output()).not.toContain('hush')
  },
  180_000,
)

test('a Sentinel that is frozen or gone is passed over for the next', async () => {
  const { sentinel } = await sentinelGroup()
  const frozen = await redisServer()
  frozen.signal('SIGSTOP')
  const others = [frozen.port, await freePort()].map((port) => ({ host: '127.0.0.1', port }))
  const sentinels = [...others, ...sentinel.sentinels]
  const connection = new Redis({ ...sentinel, sentinels, lazyConnect: true })
  const { send, queue } = await readyApp(storeOf(redisQueue, { connection }))
  expect(await send('a')).toBe('queued')
  await reaches(queue, 'a', 'done')
})

test("a three-node Cluster serves names on every node, and the caller's client stays open", async () => {
  const busPorts = [await freePort(), await freePort(), await freePort()]
  const servers = await Promise.all(
    busPorts.map((port) => redisServer('--cluster-enabled', 'yes', '--cluster-port', String(port))),
  )
  for (const [n, server] of servers.entries()) {
    await server.command('CLUSTER', 'ADDSLOTSRANGE', n * 5462, Math.min(n * 5462 + 5461, 16_383))
    await server.command('CLUSTER', 'SET-CONFIG-EPOCH', n + 1)
  }
  for (const n of [1, 2])
    await servers[0].command('CLUSTER', 'MEET', '127.0.0.1', servers[n].port, busPorts[n])
  for (const server of servers) {
    await eventually(async () =>
      expect(await server.command('CLUSTER', 'INFO')).toContain('cluster_state:ok'),
    )
  }
  const connection = new Cluster([{ host: '127.0.0.1', port: servers[0].port }], {
    redisOptions: { password: PASSWORD, replyMapping: 'resp3' },
  })
  connection.on('error', () => undefined)
  onTestFinished(() => connection.disconnect())

  const store = storeOf(redisQueue, { connection })
  const names = ['a', 'b', 'c']
  for (const name of names) {
    const ran = []
    const hook = (_payload, _event, id, _log, { attempt }) =>
      id === '1' && attempt === 1 ? Promise.reject(new Error('no')) : ran.push(id)
    const { send, queue, logText } = await readyApp(
      store,
      { name, concurrency: 3, orderBy: () => 'one' },
      { hook },
    )
    for (const id of '123') expect(await send(id)).toBe('queued')
    await reaches(queue, '3', 'done')
    expect(await queue.replay('2')).toBe(true)
    await eventually(async () => expect(await queue.stats()).toMatchObject({ done: 3 }))
    expect(ran).toEqual([...'1232'])
    expect(logText()).not.toContain('Queue worker error')
    await queue.close()
  }
  for (const server of servers) expect(await server.command('KEYS', '*:version')).toHaveLength(1)
  expect(await listQueueNames(store.open())).toEqual(names)
  expect(await connection.ping()).toBe('PONG')

  // A node that dies and comes back is used again.
  const { send, queue } = await readyApp(store, { name: 'b' })
  await servers[0].kill()
  expect(await send('during')).toBe('queue-unavailable')
  await servers[0].launch()
  await eventually(async () => expect(await send('after')).toMatch(/queued|duplicate/))
  await reaches(queue, 'after', 'done')

  // So is a cluster whose nodes all answered, but said that it was down.
  for (const server of servers) await server.command('CLUSTER', 'DELSLOTS', 0)
  for (const server of servers) {
    await eventually(async () =>
      expect(await server.command('CLUSTER', 'INFO')).toContain('cluster_state:fail'),
    )
  }
  const late = startApp(store, { name: 'c' })
  await expect(late.app.ready).rejects.toThrow('CLUSTERDOWN')
  await servers[0].command('CLUSTER', 'ADDSLOTS', 0)
  await eventually(async () => expect(await late.send('late')).toMatch(/queued|duplicate/))
  await reaches(late.queue, 'late', 'done')
}, 120_000)

test("a client's own timeouts and retries do not reach the queue's connections", async () => {
  const redis = await redisServer()
  const connection = new Redis(redis.url, {
    commandTimeout: 1,
    stringNumbers: true,
    lazyConnect: true,
  })
  const { send, queue, logs } = await readyApp(storeOf(redisQueue, { connection }))
  expect([await send('a'), await send('a')]).toEqual(['queued', 'duplicate'])
  await reaches(queue, 'a', 'done')
  expect([(await queue.stats()).done, logs, connection.status]).toEqual([1, [], 'wait'])
})
