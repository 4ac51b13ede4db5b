// A real Redis Cluster, whose slots move and whose primary dies. `npm run test:cluster` is the long form.
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test } from 'vitest'
import { gate } from '../support/app.js'
import { eventually } from '../support/processes.js'
import { outcomesOf, reaches, readyApp } from './support/apps.js'
import { redisCluster } from './support/cluster.js'
import { drained } from './support/load.js'
import { nodesOn } from './support/nodes.js'

const { rounds, between, msPerKey, timeout } = process.env.HOOKLINE_LONG_RUN
  ? { rounds: 5, between: 200, msPerKey: 10, timeout: 900_000 }
  : { rounds: 1, between: 40, msPerKey: 0, timeout: 240_000 }
const KEYS = [0, 1, 2, 3, 4, 5]

/** A receiver and two workers, and a sender for each order key that sends each delivery once. */
async function underLoad({ cluster, open }) {
  const options = { concurrency: 4, orderBy: 'repository', attempts: 50, backoffMs: 5 }
  const { launch, noted, lines } = nodesOn({ options }, { leaseMs: 3000 })
  const nodes = await Promise.all(
    [{ worker: false }, {}, {}].map((role) => launch(role, { cluster })),
  )
  const accepted = []
  let sending = true
  const sendKey = async (key) => {
    const payload = { repository: { full_name: `o/r${key}` }, sleepMs: 5, failRate: 0.1 }
    for (let n = 0; sending; n++) {
      const answer = await nodes[n % 3].send(`${key}-${n}`, payload)
      if (answer === '202 queued') accepted.push(`${key}-${n}`)
      else expect(answer).toBe('503 queue-unavailable')
      await sleep(30)
    }
  }
  const senders = Promise.all(KEYS.map(sendKey))
  const stop = () => ((sending = false), senders)
  onTestFinished(stop)
  return {
    accepted,
    /** Waits until more deliveries have been accepted. */
    async goesOn() {
      const target = accepted.length + between
      await eventually(() => expect(accepted.length).toBeGreaterThan(target), 90_000)
    },
    /** Stops sending, and checks that all of these ran and that no record is left. */
    async expectRan(ids) {
      await stop()
      const queue = open()
      const missing = () => {
        const ended = new Set(noted('end'))
        return ids.filter((id) => !ended.has(id))
      }
      await eventually(() => expect(missing()).toEqual([]), 60_000)
      await drained(queue)
      expect(await queue.stats()).toMatchObject({ failed: 0 })
    },
    /** A delivery may run again, but no start or end of it comes after one of its successor's. */
    expectOrder() {
      const wasAccepted = new Set(accepted)
      for (const key of KEYS) {
        const hasKey = (id) => id.startsWith(`${key}-`) && wasAccepted.has(id)
        const notes = lines().flatMap(([, id]) => (hasKey(id) ? [id] : []))
        expect(notes.filter((id, at) => id !== notes[at - 1])).toEqual(accepted.filter(hasKey))
      }
    },
  }
}

test.each([
  ['a stock reshard', (redis, from, to) => redis.reshard(from, to)],
  ['a key at a time', (redis, from, to) => redis.moveKeyByKey(from, to, () => sleep(msPerKey))],
])(
  'each 202 runs, in order for its key, while the slot goes there and back by %s',
  async (_, move) => {
    const redis = await redisCluster()
    const [home, away] = redis.servers
    const load = await underLoad(redis)
    for (let round = 0; round < rounds; round++) {
      await load.goesOn()
      await move(redis, home, away)
      await load.goesOn()
      await move(redis, away, home)
    }
    await load.goesOn()
    await load.expectRan(load.accepted)
    load.expectOrder()
  },
  timeout,
)

test('a half-moved slot gives 503 and says why, and a run that outlasts its lease there counts', async () => {
  const redis = await redisCluster()
  const [home, away] = redis.servers
  const finish = gate()
  const hook = () => finish.opened
  const { send, queue, logText } = await readyApp(redis, { leaseMs: 2000 }, { hook })
  for (const id of 'ab') await send(id)
  await reaches(queue, 'a', 'running')
  await redis.moveKeyByKey(home, away, async (moved) => {
    if (moved !== 5) return
    expect(await send('during')).toBe('queue-unavailable')
    await expect(queue.list()).rejects.toThrow(/hash slot is being moved/)
    finish.open(true)
  })
  expect(await send('after')).toBe('queued')
  await reaches(queue, 'after', 'done')
  for (const id of 'ab') expect(outcomesOf(await queue.get(id))).toEqual(['done'])
  expect(logText()).not.toContain('lease')
}, 120_000)

test(
  'when the primary dies under load, all that its replica had runs, and so does all that comes later',
  async () => {
    const redis = await redisCluster({ replica: true })
    const [primary, , , replica] = redis.servers
    const load = await underLoad(redis)
    await load.goesOn()
    const replicated = [...load.accepted]
    const offset = async (server) =>
      /master_repl_offset:(\d+)/.exec(await server.command('INFO'))[1]
    const written = Number(await offset(primary))
    await eventually(async () => expect(Number(await offset(replica))).toBeGreaterThan(written))
    await primary.kill()
    for (const server of redis.servers.slice(1)) {
      await server.command('CONFIG', 'SET', 'cluster-node-timeout', 2000)
    }
    await eventually(async () => expect(await replica.command('ROLE')).toContain('master'), 60_000)
    const promotedAt = load.accepted.length
    await load.goesOn()
    await load.expectRan([...replicated, ...load.accepted.slice(promotedAt)])
  },
  timeout,
)
