// The part of the contract that needs several processes.
import { describe, expect, test } from 'vitest'
import { eventually } from '../../support/processes.js'
import { outcomesOf, reaches } from './apps.js'
import { nodesOn } from './nodes.js'

export function workersContract(newStore) {
  describe('processes', () => {
    test("a killed worker's delivery runs again first, even with one attempt", async () => {
      const store = await newStore()
      const { launch, noted } = nodesOn(store, { attempts: 1, leaseMs: 1000 })
      const first = await launch({}, { hangs: true })
      await first.send('a')
      await first.send('b')
      await eventually(() => expect(noted('start')).toEqual(['a']))
      await first.kill()
      await launch({ leaseMs: 30_000 })
      await eventually(() => expect(noted('end')).toEqual(['a', 'b']))
      const record = await reaches(store.open(), 'a', 'done')
      expect([outcomesOf(record), record.attempts]).toEqual([['lost', 'done'], 2])
    })

    test('handlers that have ended run once, through a kill and two failures of another', async () => {
      const store = await newStore()
      const { launch, noted } = nodesOn(store, { leaseMs: 1000, backoffMs: 10 })
      const first = await launch({}, { handlers: true })
      const queue = store.open()
      await first.send('a')
      await eventually(async () => expect((await queue.get('a')).handlers).toHaveLength(2))
      await first.kill()
      await launch({}, { handlers: true })
      const record = await reaches(queue, 'a', 'done')
      expect(outcomesOf(record)).toEqual(['lost', 'failed', 'failed', 'done'])
      expect(noted('ran')).toEqual(['label', 'ignore', ...Array(4).fill('comment')])
    })

    test("a killed worker's three deliveries start again in their order", async () => {
      const { launch, noted } = nodesOn(await newStore(), { concurrency: 3, leaseMs: 1000 })
      const first = await launch({}, { hangs: true })
      for (const id of 'abcd') await first.send(id)
      await eventually(() => expect(noted('start')).toHaveLength(3))
      await first.kill()
      await launch()
      await eventually(() => expect(noted('end')).toEqual([...'abcd']))
    })

    test('a cancel reaches another process, and outlives a worker that died', async () => {
      const store = await newStore()
      const { launch, noted } = nodesOn(store, { leaseMs: 3000 })
      const first = await launch({}, { hangs: true })
      const queue = store.open()
      for (const id of 'abc') await first.send(id)
      await eventually(() => expect(noted('start')).toEqual(['a']))
      expect(await queue.cancel('a')).toBe(true)
      await eventually(() => expect(noted('start')).toEqual(['a', 'b']))
      await first.kill()
      expect(await queue.cancel('b')).toBe(true)
      await launch()
      await reaches(queue, 'c', 'done')
      expect(await queue.list({ state: 'failed' })).toMatchObject([
        { id: 'b', cancelled: true },
        { id: 'a', cancelled: true },
      ])
      expect([noted('start'), noted('aborted')]).toEqual([[...'abc'], ['a']])
    })

    test('a hook that ignores its timeout keeps its slot and key for 10 s', async () => {
      const store = await newStore()
      const { launch } = nodesOn(store, {
        timeoutMs: 500,
        attempts: 1,
        concurrency: 2,
        orderBy: 'repository',
      })
      const node = await launch()
      const repository = { full_name: 'o/r' }
      await node.send('stuck', { repository, sleepMs: 600_000 })
      await node.send('next', { repository })
      const queue = store.open()
      const [next, stuck] = [await reaches(queue, 'next', 'done'), await queue.get('stuck')]
      expect(stuck).toMatchObject({ state: 'failed', error: expect.stringContaining('timed out') })
      expect(next.startedAt - stuck.startedAt).toBeGreaterThan(10_000)
    })

    test('a delivery that kills each worker is kept as failed, and its neighbour runs', async () => {
      const store = await newStore()
      const { launch, spawn, noted } = nodesOn(store, { concurrency: 2, leaseMs: 1000 })
      const receiver = await launch({ worker: false })
      await receiver.send('neighbour', { sleepMs: 500 })
      await receiver.send('killer', { kills: true })
      for (let deaths = 0; deaths < 5; deaths++) expect(await spawn().exited).toBe('SIGKILL')
      await launch()
      const queue = store.open()
      const killer = await reaches(queue, 'killer', 'failed')
      expect(killer.error).toContain('died 5 times')
      expect(outcomesOf(killer)).toEqual(Array(5).fill('lost'))
      await reaches(queue, 'neighbour', 'done')
      expect(noted('start').filter((id) => id === 'killer')).toHaveLength(5)
    })

    test('a hook may outlast the lease, and concurrency 1 holds over two workers', async () => {
      const { launch, lines } = nodesOn(await newStore(), { leaseMs: 4000 })
      const workers = await Promise.all([launch(), launch()])
      const ids = ['long', ...'bcdefgh']
      for (const [n, id] of ids.entries()) await workers[n % 2].send(id, { sleepMs: n ? 20 : 6000 })
      await eventually(() => expect(lines()).toHaveLength(16))
      expect(lines().map(([what, id]) => `${what} ${id}`)).toEqual(
        ids.flatMap((id) => [`start ${id}`, `end ${id}`]),
      )
    })

    test('a worker that was paused past its lease is aborted, and changes nothing', async () => {
      const store = await newStore()
      const { launch, noted } = nodesOn(store)
      const paused = await launch({ leaseMs: 2000 }, { hangs: true })
      await paused.send('a')
      await eventually(() => expect(noted('start')).toEqual(['a']))
      await store.pause(paused.child)
      await launch()
      const queue = store.open()
      const record = await reaches(queue, 'a', 'done')
      paused.child.kill('SIGCONT')
      await paused.printed(/The lease on .* ran out/)
      expect(noted('aborted')).toEqual(['a'])
      expect(await queue.get('a')).toEqual(record)
    })

    test('a process exits by itself after app.close()', async () => {
      const store = await newStore()
      const { launch, noted } = nodesOn(store)
      const node = await launch({}, { hangs: true })
      await node.send('a')
      await eventually(() => expect(noted('start')).toEqual(['a']))
      node.child.kill('SIGTERM')
      expect(await node.exited).toBe(0)
      expect(node.output()).toMatch(/^port \d+\.\n$/)
    })
  })
}
