import { join } from 'node:path'
import { expect, test } from 'vitest'
import { running, send, serving } from '../server/routes.js'
import { reaches, sqliteFile } from './support/apps.js'

test("under `hookline serve`, a secret that a script's `set -x` prints is masked before it is stored", async () => {
  const hook = { Run: { shell: 'set -x; : "$T"; exit 1', env: { T: { env: 'T' } } } }
  const server = await serving(
    { queue: { file: 'queue.db', attempts: 1 }, routes: { '/a': running('', { hook }) } },
    { env: { T: 'a-cdn-token' } },
  )
  await send(`${server.url}/a`, { id: 'a' })
  const queue = sqliteFile(join(server.folder, 'queue.db')).open({ name: '/a' })
  const record = await reaches(queue, 'a', 'failed')
  expect([record.error, JSON.stringify(record.log)]).toEqual(
    Array(2).fill(expect.stringContaining('+ : ***')),
  )
  expect(JSON.stringify(record)).not.toContain('a-cdn-token')
})
