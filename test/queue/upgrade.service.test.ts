// Earlier releases and this code on one store, and this code on other versions of BullMQ.
import { cpSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { PROJECT, eventually, temporaryFolder } from '../support/processes.js'
import { buildRelease } from '../support/releases.js'
import { outcomesOf, reaches, sqliteFile } from './support/apps.js'
import { drained } from './support/load.js'
import { nodesOn } from './support/nodes.js'
import { redisServer } from './support/redis.js'

/** A folder in which node.js runs on the `dist/` of `from`, and with `bullmq` on another BullMQ. */
function installation(from, bullmq = 'node_modules/bullmq') {
  const cwd = temporaryFolder()
  for (const path of ['package.json', 'dist'])
    cpSync(join(from, path), join(cwd, path), { recursive: true })
  cpSync('test/queue/support/node.js', join(cwd, 'test/queue/support/node.js'))
  mkdirSync(join(cwd, 'node_modules'))
  for (const name of readdirSync('node_modules')) {
    const path = `node_modules/${name}`
    symlinkSync(join(PROJECT, name === 'bullmq' ? bullmq : path), join(cwd, path))
  }
  return { cwd }
}

/** Sends 60 deliveries of three keys through each node in turn. Some attempts fail. */
async function expectAllRunInOrder(store, installations) {
  const options = { concurrency: 2, orderBy: 'repository', attempts: 50, backoffMs: 5 }
  const { launch, noted } = nodesOn(store, options)
  const nodes = []
  for (const one of installations) nodes.push(await launch({}, one))
  const ids = Array.from({ length: 60 }, (_, n) => `${n % 3}-${n}`)
  for (const [n, id] of ids.entries()) {
    const payload = { repository: { full_name: `o/${id[0]}` }, sleepMs: 20, failRate: 0.2 }
    expect(await nodes[n % nodes.length].send(id, payload)).toBe('202 queued')
  }
  await drained(store.open())
  const byKey = (list) => list.toSorted((a, b) => a[0] - b[0])
  expect(byKey(noted('end'))).toEqual(byKey(ids))
  for (const node of nodes) expect(node.output()).not.toContain('worker error')
}

describe.each([
  ['SQLite', sqliteFile],
  ['Redis', redisServer],
])('on %s', (_name, newStore) => {
  test.each(['0.1.0', '0.2.0'])(
    'what %s stored opens whole, and runs',
    { timeout: 120_000 },
    async (version) => {
      const store = await newStore()
      const { launch, noted } = nodesOn(store, { attempts: 1, leaseMs: 1000 })
      const old = await launch({}, installation(buildRelease(version)))
      await old.send('done', { n: 1 })
      await old.send('failed', { failRate: 1 })
      await old.send('killed', { sleepMs: 1500 })
      await old.send('waiting')
      await eventually(() => expect(noted('start')).toContain('killed'))
      await old.kill()

      const node = await launch()
      const queue = store.open()
      await reaches(queue, 'waiting', 'done')
      const records = await Promise.all(['done', 'failed', 'killed'].map((id) => queue.get(id)))
      expect(records.map(outcomesOf)).toEqual([['done'], ['failed'], ['lost', 'done']])
      expect([records[0].payload, await node.send('done', { n: 1 })]).toEqual([
        { n: 1 },
        '202 duplicate',
      ])
    },
  )

  test('a worker of 0.2.0 shares the store with a new one', { timeout: 120_000 }, async () => {
    await expectAllRunInOrder(await newStore(), [installation(buildRelease('0.2.0')), {}])
  })
})

describe.each(['oldest', 'newest'])('the %s BullMQ of the peer range', (which) => {
  const install = () => installation(PROJECT, `test/bullmq/node_modules/bullmq-${which}`)

  test('keeps the order of keys through retries', async () => {
    await expectAllRunInOrder(await redisServer(), [install(), install()])
  })

  test("takes a killed worker's delivery over first", async () => {
    const { launch, noted } = nodesOn(await redisServer(), { leaseMs: 1000 })
    const first = await launch({}, { ...install(), hangs: true })
    for (const id of 'abc') await first.send(id)
    await eventually(() => expect(noted('start')).toEqual(['a']))
    await first.kill()
    await launch({}, install())
    await eventually(() => expect(noted('end')).toEqual([...'abc']))
  })
})

test('a BullMQ that does not fit fails at the start, and says so', async () => {
  const { spawn } = nodesOn(await redisServer())
  const node = spawn({}, installation(PROJECT, 'test/bullmq/node_modules/bullmq-unfit'))
  await node.printed(/cannot work with the installed bullmq.*npm install bullmq@6/)
})
