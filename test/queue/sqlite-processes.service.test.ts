import { execFileSync } from 'node:child_process'
import { expect, test } from 'vitest'
import { eventually, program, start } from '../support/processes.js'
import { outcomesOf, reaches, sqliteFile } from './support/apps.js'
import { loadContract } from './support/load.js'
import { nodesOn } from './support/nodes.js'
import { workersContract } from './support/workers.js'

workersContract(sqliteFile)
loadContract(sqliteFile)

test("a dead process's delivery does not wait for its lease", async () => {
  const { launch, noted } = nodesOn(sqliteFile(), { leaseMs: 3_600_000 })
  const first = await launch({}, { hangs: true })
  await first.send('a')
  await eventually(() => expect(noted('start')).toEqual(['a']))
  await launch()
  await first.kill()
  await eventually(() => expect(noted('end')).toEqual(['a']))
})

test('a hook that blocks the event loop for longer than the lease runs once', async () => {
  const store = sqliteFile()
  const { launch } = nodesOn(store, { leaseMs: 3000 })
  const [one] = await Promise.all([launch(), launch()])
  await one.send('a', { blockMs: 5000 })
  expect(outcomesOf(await reaches(store.open(), 'a', 'done'))).toEqual(['done'])
})

test('a disk that is full gives 503s and no false 202, until there is room', async () => {
  const store = sqliteFile()
  const { launch, noted } = nodesOn(store)
  const node = await launch()
  // A limit on the size of files stops root too, and needs no mount.
  const limit = (bytes) =>
    execFileSync(program('prlimit', 'util-linux'), [`--pid=${node.child.pid}`, `--fsize=${bytes}:`])
  limit(1_000_000)
  const answers = new Map()
  for (let n = 0; n < 30; n++)
    answers.set(`d${n}`, await node.send(`d${n}`, { pad: 'x'.repeat(90_000) }))
  expect(new Set(answers.values())).toEqual(new Set(['202 queued', '503 queue-unavailable']))
  limit('unlimited')
  await eventually(async () => expect(await node.send('after')).toMatch(/^202/))
  await reaches(store.open(), 'after', 'done')
  const accepted = [...answers.keys()].filter((id) => answers.get(id) === '202 queued')
  expect(noted('end')).toEqual([...accepted, 'after'])
})

test('process.exit() in the middle of writes is a clean exit', async () => {
  const code = `import { createWebhookApp } from 'hookline'
    import { sqliteQueue } from 'hookline/sqlite'
    import { deliver } from 'hookline/testing'
    const app = createWebhookApp({ secret: false, logger() {}, queue: sqliteQueue({ file: process.argv[1] }) })
    await app.ready
    let sent = 0
    for (let n = 0; n < 100; n++) {
      (async () => { while (++sent < 500 + n) await deliver(app); process.exit(0) })()
    }`
  for (let run = 0; run < 4; run++) {
    const args = ['--input-type=module', '-e', code, sqliteFile().file]
    const { exited, output } = start(process.execPath, args)
    expect([await exited, output()]).toEqual([0, ''])
  }
})
