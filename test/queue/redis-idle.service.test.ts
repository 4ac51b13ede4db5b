import { setTimeout as sleep } from 'node:timers/promises'
import { Redis } from 'ioredis'
import { expect, onTestFinished, test } from 'vitest'
import { reaches, readyApp } from './support/apps.js'
import { redisServer } from './support/redis.js'

test('an idle worker sends at most a command a second, and is woken by a delivery', async () => {
  const store = await redisServer()
  const { send, queue } = await readyApp(store)
  await send('a')
  await reaches(queue, 'a', 'done')
  await sleep(1500)
  const client = new Redis(store.url, { protocol: 2 })
  const monitor = await client.monitor()
  onTestFinished(() => [monitor, client].forEach((one) => one.disconnect()))
  const commands = []
  monitor.on('monitor', (_time, [name], source) => source !== 'lua' && commands.push(name))
  await sleep(30_000)
  expect(commands.length, commands.join()).toBeLessThanOrEqual(30)
  expect(commands).toContain('bzpopmin')
  await send('b')
  await reaches(queue, 'b', 'done')
}, 90_000)
