import { expect, test } from 'vitest'
import { eventually } from '../support/processes.js'
import { readyApp, sqliteFile } from './support/apps.js'
import { nodesOn } from './support/nodes.js'
import { redisServer } from './support/redis.js'

test.each([
  ['SQLite', sqliteFile],
  ['Redis', redisServer],
])(
  '16 bodies of 24 MB drain from %s under a cap of 512 MiB',
  { timeout: 240_000 },
  async (_name, newStore) => {
    const store = await newStore()
    const { send, queue } = await readyApp(store, { worker: false })
    const payload = { filler: 'x'.repeat(24_000_000), sleepMs: 300 }
    // A slow disk may answer 503, and store the delivery all the same.
    for (let n = 0; n < 16; n++)
      await eventually(async () =>
        expect(await send(`large-${n}`, { payload })).toMatch(/queued|duplicate/),
      )

    const { spawn, noted } = nodesOn(store, { concurrency: 16 })
    const worker = spawn({}, { enter: ['sh', '-c', 'ulimit -d 524288 && exec "$0" "$@"'] })
    await eventually(
      async () => expect((await queue.stats()).done, worker.output()).toBe(16),
      120_000,
    )
    expect(noted('start')).toHaveLength(16)
  },
)
