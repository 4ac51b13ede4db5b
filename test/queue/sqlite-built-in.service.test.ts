// The SQLite store on Node's own node:sqlite, in a copy of the project that has no libsql.
import { cpSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { node } from '../runtimes/binaries.js'
import { PROJECT, eventually, start, temporaryFolder } from '../support/processes.js'
import { sqliteFile } from './support/apps.js'
import { nodesOn } from './support/nodes.js'

function projectWithoutLibsql() {
  const folder = temporaryFolder()
  const paths =
    'src dist scripts test/queue test/support package.json tsconfig.json vitest.config.js'
  for (const path of paths.split(' '))
    cpSync(join(PROJECT, path), join(folder, path), { recursive: true })
  mkdirSync(join(folder, 'node_modules'))
  for (const name of readdirSync(join(PROJECT, 'node_modules'))) {
    if (/^\.|libsql/.test(name)) continue
    symlinkSync(join(PROJECT, 'node_modules', name), join(folder, 'node_modules', name))
  }
  return folder
}

test('the SQLite suite passes', async () => {
  const cwd = projectWithoutLibsql()
  const files = ['', '-file', '-version-1', '-disk.service', '-processes.service']
  const args = [
    ...['node_modules/vitest/vitest.mjs', 'run', '--maxWorkers=1', '--reporter=dot'],
    ...files.map((name) => `test/queue/sqlite${name}.test.ts`),
    // Of the three long load tests, only the one with kills and order keys.
    ...['-t', '^(?!.*2,000 deliveries)'],
  ]
  const env = { PATH: process.env.PATH, NO_COLOR: '1' }
  const { exited, output } = start(node('newest'), args, { cwd, env })
  expect(await exited, output()).toBe(0)
  expect(output()).toContain('Test Files  5 passed')
}, 900_000)

test('it shares a file with a process that uses libsql', async () => {
  const { launch, noted } = nodesOn(sqliteFile())
  const where = { execPath: node('newest'), cwd: projectWithoutLibsql() }
  const withLibsql = await launch({ worker: false })
  const builtIn = await launch({}, where)
  const ids = Array.from({ length: 40 }, (_, n) => `d${n}`)
  for (const [n, id] of ids.entries()) {
    expect(await [withLibsql, builtIn][n % 2].send(id, { pad: 'é'.repeat(100_000) })).toBe(
      '202 queued',
    )
  }
  await eventually(() => expect(noted('end')).toEqual(ids))
  expect(builtIn.output()).toMatch(/^port \d+\.\n$/)
})
