// The promise itself, under load: nothing that was answered 202 is lost, and nothing runs twice unprovoked.
import { expect, test } from 'vitest'
import { eventually } from '../../support/processes.js'
import { outcomesOf } from './apps.js'
import { nodesOn } from './nodes.js'

const IDS = Array.from({ length: 2000 }, (_, n) => `d${n}`)
const BOUND_MS = 300_000

/** Sends ids over 16 connections. */
export function sendAll(ids, send) {
  const rest = ids.values()
  const sender = async () => {
    for (const id of rest) await send(id)
  }
  return Promise.all(Array.from({ length: 16 }, sender))
}

export function drained(queue) {
  return eventually(async () => {
    expect(await queue.stats()).toMatchObject({ waiting: 0, running: 0 })
  }, BOUND_MS / 2)
}

export function loadContract(newStore) {
  test(
    'of 2,000 deliveries sent across 20 SIGKILLs, each one answered 202 runs to its end',
    async () => {
      const store = await newStore()
      const { launch, noted } = nodesOn(store, { concurrency: 8, leaseMs: 1500 })
      // One only receives, one does both, and nothing is sent to the last.
      const roles = [{ worker: false }, {}, {}]
      const nodes = await Promise.all(roles.map((role) => launch(role)))
      const accepted = new Set<string>()
      let cutOff = 0
      for (let kill = 0; kill < 20; kill++) {
        const victim = kill % 3
        const batch = IDS.slice(kill * 100, kill * 100 + 100)
        let answers = 0
        await sendAll(batch, async (id) => {
          // As GitHub does, it sends each only once.
          const target = nodes[Number(id.slice(1)) % 2]
          const answer = await target.send(id, { sleepMs: 10 }).catch(() => void cutOff++)
          if (answer === '202 queued') accepted.add(id)
          if (++answers === 60 + kill) nodes[victim].child.kill('SIGKILL')
        })
        expect(await nodes[victim].exited).toBe('SIGKILL')
        nodes[victim] = await launch(roles[victim])
      }
      const queue = store.open()
      await drained(queue)

      const ended = new Set(noted('end'))
      expect([...accepted].filter((id) => !ended.has(id))).toEqual([])
      const records = await queue.list({ limit: 5000 })
      expect(records.filter(({ state }) => state !== 'done')).toEqual([])
      // The kills did hit requests and hooks, and did not leave the test with nothing to check.
      expect(cutOff).toBeGreaterThan(0)
      expect(records.some(({ attempts }) => attempts > 1)).toBe(true)
      expect(accepted.size).toBeGreaterThan(1000)
    },
    BOUND_MS,
  )

  test(
    'with three workers, 20 keys, random failures and 20 SIGKILLs, each key keeps its order',
    async () => {
      const store = await newStore()
      const options = { concurrency: 8, leaseMs: 1500, attempts: 50, backoffMs: 5 }
      const { launch, lines, noted } = nodesOn(store, { ...options, orderBy: 'repository' })
      const nodes = await Promise.all([launch(), launch(), launch()])
      const keyOf = (id) => Number(id.slice(1)) % 20
      const idsWith = (key, ids) => ids.filter((id) => keyOf(id) === key)
      const keys = Array.from({ length: 20 }, (_, key) => key)
      for (let kill = 0; kill < 20; kill++) {
        const victim = kill % 3
        let answers = 0
        // Each key's deliveries are sent one after another, and to another node until one is stored.
        const sendInOrder = async (key) => {
          const payload = { repository: { full_name: `o/r${key}` }, sleepMs: 10, failRate: 0.1 }
          let tries = key
          for (const id of idsWith(key, IDS.slice(kill * 100, kill * 100 + 100))) {
            await eventually(async () =>
              expect(await nodes[tries++ % 3].send(id, payload)).toMatch(/^202/),
            )
            if (++answers === 60 + kill) nodes[victim].child.kill('SIGKILL')
          }
        }
        await Promise.all(keys.map(sendInOrder))
        expect(await nodes[victim].exited).toBe('SIGKILL')
        nodes[victim] = await launch()
      }
      const queue = store.open()
      await drained(queue)

      expect(await queue.stats()).toMatchObject({ done: 2000, failed: 0 })
      expect(new Set(noted('end')).size).toBe(2000)
      // A delivery may run again, but no start or end of it comes after one of its successor's.
      const notes = lines().map(([, id]) => id)
      for (const key of keys) {
        const turns = idsWith(key, notes).filter((id, at, all) => id !== all[at - 1])
        expect(turns).toEqual(idsWith(key, IDS))
      }
      const retried = (await queue.list({ limit: 2000 })).filter(({ attempts }) => attempts > 1)
      const records = await Promise.all(retried.map(({ key }) => queue.get(key)))
      expect(new Set(records.flatMap(outcomesOf))).toEqual(new Set(['failed', 'lost', 'done']))
    },
    BOUND_MS,
  )

  test(
    'with two workers and no kills, each of 2,000 deliveries runs exactly once',
    async () => {
      const store = await newStore()
      const { launch, noted, lines } = nodesOn(store, { concurrency: 4 })
      const nodes = await Promise.all([launch(), launch()])
      // Each goes to both at once. A 503, which a busy machine may cause, is sent again.
      const sendToBoth = (id) =>
        Promise.all(
          nodes.map((node) =>
            eventually(async () => expect(await node.send(id, { sleepMs: 2 })).toMatch(/^202/)),
          ),
        )
      // In bursts, since one worker may keep every slot for as long as a backlog lasts.
      const queue = store.open()
      for (let at = 0; at < IDS.length; at += 100) {
        await sendAll(IDS.slice(at, at + 100), sendToBoth)
        await drained(queue)
      }

      expect(noted('start').sort()).toEqual(IDS.toSorted())
      expect(noted('end').sort()).toEqual(IDS.toSorted())
      expect(new Set(lines().map(([, , pid]) => pid)).size).toBe(2)
      let running = 0
      const counts = lines().map(([what]) => (running += what === 'start' ? 1 : -1))
      expect(Math.max(...counts)).toBeLessThanOrEqual(4)
    },
    BOUND_MS,
  )
}
