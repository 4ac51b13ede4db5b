import { inspect } from 'node:util'
import { expect, test } from 'vitest'
import { gate } from '../support/app.js'
import { eventually, start } from '../support/processes.js'
import { idsOf, outcomesOf, reaches, readyApp, startApp } from './support/apps.js'
import { nodesOn } from './support/nodes.js'
import { redisServer } from './support/redis.js'

const accepts = (send, id) =>
  eventually(async () => expect(await send(id)).toMatch(/queued|duplicate/))

test('while Redis is gone the answer is 503, and all resumes when it is back', async () => {
  const redis = await redisServer()
  const [started, finish] = [gate(), gate()]
  const hook = () => (started.open(), finish.opened)
  const { send, answer, queue, logs, outcomes } = await readyApp(redis, {}, { hook })
  await send('running')
  await send('waiting')
  await started.opened
  await redis.kill()
  finish.open(true)
  expect(await answer('refused')).toMatchObject({ status: 503, reason: 'queue-unavailable' })
  await expect(queue.list()).rejects.toMatchObject({ code: 'ERR_HOOKLINE_QUEUE_UNAVAILABLE' })
  await redis.launch()
  await accepts(send, 'after')
  await reaches(queue, 'after', 'done')
  expect(idsOf(await queue.list({ state: 'done' }))).toEqual(['after', 'waiting', 'running'])
  expect(outcomesOf(await queue.get('running'))).toEqual(['done'])
  expect(inspect([logs, outcomes], { depth: 9 })).not.toContain('hush')
})

test('an app that starts before Redis works, and warns of its settings, once it is there', async () => {
  const redis = await redisServer('--appendfsync', 'no')
  await redis.kill()
  const { app, send, queue, logText } = startApp(redis)
  await expect(app.ready).rejects.toThrow('ECONNREFUSED')
  expect(await send('a')).toBe('queue-unavailable')
  await redis.launch()
  await accepts(send, 'a')
  await reaches(queue, 'a', 'done')
  expect(logText().match(/Set `appendfsync always`/g)).toHaveLength(1)
})

test('a frozen Redis gives 503, and a write that lands later runs once', async () => {
  const redis = await redisServer()
  const { send, queue, ran, logText } = await readyApp(redis)
  await send('a')
  await reaches(queue, 'a', 'done')
  redis.signal('SIGSTOP')
  expect(await send('b')).toBe('queue-unavailable')
  expect(logText()).toContain('did not answer within 3 s')
  redis.signal('SIGCONT')
  await reaches(queue, 'b', 'done')
  expect(await send('b')).toBe('duplicate')
  expect(ran()).toEqual(['a', 'b'])
})

test.each(['SIGSTOP', 'SIGKILL'])(
  'a process closes and exits after Redis got %s',
  async (signal) => {
    const redis = await redisServer()
    const { launch, noted } = nodesOn(redis, { concurrency: 2 })
    const node = await launch({}, { hangs: true })
    await node.send('a')
    await eventually(() => expect(noted('start')).toEqual(['a']))
    redis.signal(signal)
    node.child.kill('SIGTERM')
    expect(await node.exited).toBe(0)
  },
)

test.each([
  ['is out of memory', 'maxmemory', '1', '0', 'OOM'],
  ['refuses writes', 'min-replicas-to-write', '1', '0', 'NOREPLICAS'],
])('a Redis that %s gives 503s and stores nothing by halves', async (_, name, bad, good, cause) => {
  const redis = await redisServer()
  const { send, queue, logText } = await readyApp(redis)
  await redis.command('CONFIG', 'SET', name, bad)
  expect(await send('a')).toBe('queue-unavailable')
  expect(logText()).toContain(cause)
  expect(await queue.list()).toEqual([])
  await redis.command('CONFIG', 'SET', name, good)
  expect(await send('a')).toBe('queued')
  await reaches(queue, 'a', 'done')
})

test.each(['was running', 'starts later'])(
  'a full Redis drains, prunes and accepts again, with a worker that %s',
  async (when) => {
    const redis = await redisServer()
    const { opened, open } = gate()
    const options = { retentionDays: 500 / 86_400_000, orderBy: ({ n }) => n % 3, concurrency: 2 }
    const hook = async (_payload, _event, id, _log, { attempt }) =>
      (await opened) && id === 'd1' && attempt === 1 ? Promise.reject(new Error('no')) : true
    const first = await readyApp(redis, { ...options, worker: when === 'was running' }, { hook })
    const payload = (n) => ({ payload: { n, pad: 'x'.repeat(100_000) } })
    for (let n = 0; n < 60; n++) expect(await first.send(`d${n}`, payload(n))).toBe('queued')
    const [, used] = /used_memory:(\d+)/.exec(await redis.command('INFO', 'memory'))
    await redis.command('CONFIG', 'SET', 'maxmemory', used - 2e6)
    expect(await first.send('refused')).toBe('queue-unavailable')
    open(true)
    if (when === 'starts later') await first.app.close()
    const { send, queue, outcomes } =
      when === 'starts later' ? await readyApp(redis, options, { hook }) : first
    await eventually(() =>
      expect(outcomes.filter(({ reason }) => reason === 'done')).toHaveLength(60),
    )
    await eventually(async () => expect(await queue.list()).toEqual([]))
    await accepts(send, 'after')
  },
)

test('after FLUSHDB, concurrency still holds over two workers', async () => {
  const redis = await redisServer()
  const { launch, lines, noted } = nodesOn(redis)
  const nodes = await Promise.all([launch(), launch()])
  await nodes[0].send('before')
  await reaches(redis.open(), 'before', 'done')
  await redis.command('FLUSHDB')
  await Promise.all([...'abcdef'].map((id, n) => nodes[n % 2].send(id, { sleepMs: 100 })))
  await eventually(() => expect(noted('end')).toHaveLength(7))
  expect(
    lines()
      .map(([what]) => what)
      .join(' '),
  ).toBe(Array(7).fill('start end').join(' '))
})

test('a key goes on after a worker of the first release has finished its first record', async () => {
  const redis = await redisServer()
  const receiver = await readyApp(redis, { worker: false, orderBy: () => 'one' })
  for (const id of 'ab') await receiver.send(id)
  await receiver.app.close()
  await redis.command('HSET', 'hookline:{default}:record:1', 'state', 'done')
  const { ran, queue } = await readyApp(redis)
  await reaches(queue, 'b', 'done')
  expect(ran()).toEqual(['b'])
})

test('a record that never reached BullMQ is found by a worker', async () => {
  const redis = await redisServer()
  // This user may write records but not jobs, as if it died between the two.
  await redis.command('ACL', 'SETUSER', 'half', 'on', '>half', '~*', '+@all', '-hmset', '-xadd')
  const url = redis.url.replace(/\/\/.*@/, '//half:half@')
  const receiver = await readyApp(redis, { url, worker: false })
  expect(await receiver.send('a')).toBe('queued')
  await receiver.app.close()
  expect(await redis.command('ZCARD', 'hookline:{default}:outbox')).toBe(1)
  await reaches((await readyApp(redis)).queue, 'a', 'done')
})

test('a user who may not send INFO or CONFIG can receive and work', async () => {
  const redis = await redisServer()
  await redis.command('ACL', 'SETUSER', 'app', 'on', '>app', '~hookline:*', '+@all', '-@dangerous')
  const { send, queue } = await readyApp(redis, { url: redis.url.replace(/\/\/.*@/, '//app:app@') })
  await send('a')
  await reaches(queue, 'a', 'done')
})

test('a wrong password or database is reported without the password', async () => {
  const redis = await redisServer()
  const wrong = [
    [redis.url.replace('hush', 'hush-hush'), 'WRONGPASS'],
    [`${redis.url}/99`, 'DB index is out of range'],
  ]
  for (const [url, cause] of wrong) {
    const { app, send, logs, outcomes } = startApp(redis, { url })
    const error = await app.ready.catch((error) => error)
    expect(error.message).toContain(cause)
    expect(await send('a')).toBe('queue-unavailable')
    expect(inspect([error, logs, outcomes], { depth: 9 })).not.toContain('hush')
  }
})

test('settings that can lose a delivery get a warning, and the right ones none', async () => {
  expect((await readyApp(await redisServer())).logs).toEqual([])
  const flags = '--appendonly no --appendfsync everysec --maxmemory-policy allkeys-lru'.split(' ')
  const { logText } = await readyApp(await redisServer(...flags), { worker: false })
  expect(logText()).toMatch(
    /`appendonly yes` and `appendfsync always` and `maxmemory-policy noeviction`/,
  )
})

test.each([
  ['2', 'format version 2'],
  ['something else', 'not a hookline queue'],
])('a store whose version is %j is refused untouched', async (version, message) => {
  const redis = await redisServer()
  await redis.command('SET', 'hookline:{default}:version', version)
  const { app, send, queue, logText } = startApp(redis)
  await expect(app.ready).rejects.toMatchObject({ code: 'ERR_HOOKLINE_QUEUE_FORMAT' })
  await expect(queue.list()).rejects.toThrow(message)
  expect(await send('a')).toBe('queue-unavailable')
  await eventually(() => expect(logText()).toContain('Queue worker error'))
  await queue.close()
  expect(await redis.command('KEYS', '*')).toEqual(['hookline:{default}:version'])
})

test('a record that has gone leaves no key of its own', async () => {
  const redis = await redisServer()
  const { send, queue } = await readyApp(redis, { retentionDays: 1e-6, orderBy: () => 'one' })
  for (const id of ['a', '']) await send(id)
  await eventually(async () => expect(await queue.list()).toEqual([]))
  await eventually(async () => {
    const keys = await redis.command('KEYS', '*')
    expect(keys.filter((key) => !/}:(version|seq|turn|jobs:[a-z-]+)$/.test(key))).toEqual([])
  })
})

test('a script that only lists exits by itself, without close()', async () => {
  const { url } = await redisServer()
  const code =
    "require('hookline/redis').redisQueue({ url: process.argv[1] }).list().then(console.log)"
  const { exited, output } = start(process.execPath, ['-e', code, url])
  expect([await exited, output()]).toEqual([0, '[]\n'])
})

test('a record that Redis cannot read holds up none of those that are claimed with it', async () => {
  const redis = await redisServer()
  const receiver = await readyApp(redis, { worker: false })
  // Together the large ones are more than one batch of claims may read.
  const sizes = { a: 1, b: 1, c: 1, d: 1, broken: 1, e: 6e5, f: 6e5, g: 6e5, h: 1 }
  for (const [id, size] of Object.entries(sizes)) {
    await receiver.send(id, { payload: { text: 'x'.repeat(size) } })
  }
  await receiver.app.close()
  await redis.command('SET', 'hookline:{default}:record:5', 'no longer a hash')

  const ran = {}
  const [firstFour, finish] = [gate(), gate()]
  const hook = ({ text }, _event, id) => {
    ran[id] = text.length
    if (id === 'd') firstFour.open()
    return finish.opened
  }
  const { queue } = await readyApp(redis, { concurrency: 4 }, { hook })
  await firstFour.opened
  // All four end in one tick, so the next four are claimed together.
  finish.open(true)
  for (const id of 'efgh') await reaches(queue, id, 'done')
  expect({ ...ran, broken: 1 }).toEqual(sizes)
  expect(ran).not.toHaveProperty('broken')
})
