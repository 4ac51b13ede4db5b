import { spawnSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { program, temporaryFolder } from '../support/processes.js'
import { busyServer } from './metrics.js'

function promtool(args, input?) {
  const path = program('promtool', 'prometheus')
  const { status, stdout, stderr } = spawnSync(path, args, { input, encoding: 'utf8' })
  return { status, output: stdout + stderr }
}

test('promtool finds nothing wrong with a scrape', async () => {
  const text = await (await busyServer()).scrape()
  expect(promtool(['check', 'metrics'], text)).toEqual({ status: 0, output: '' })
})

test("nor with the manual's alert rules", () => {
  const [, rules] = /```yaml\n(groups:.*?)```/s.exec(readFileSync('docs/monitoring.md', 'utf8'))
  const file = join(temporaryFolder(), 'rules.yaml')
  writeFileSync(file, rules)
  expect(promtool(['check', 'rules', file])).toEqual({
    status: 0,
    output: expect.stringContaining('2 rules found'),
  })
})
