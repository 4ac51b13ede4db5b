import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { makeSite, writeFiles } from '../hosts/support/site.js'
import { redisServer } from '../queue/support/redis.js'
import { blockIn, runNode, toolFile } from './support.js'

test('every entry point works under Jest with no configuration', async () => {
  const names = ['picomatch', 'libsql', 'bullmq', 'ioredis']
  const site = makeSite({ packages: Object.fromEntries(names.map((name) => [name, name])) })
  writeFiles(site, {
    'package.json': '{}',
    'entry-points.test.js': readFileSync(new URL('under-jest.cjs', import.meta.url), 'utf8'),
    'hook.test.js': blockIn('docs/testing.md', '// hook.test.js'),
    'plain.js': 'module.exports = () => "plain"',
    'compiled.js': 'exports.__esModule = true; exports.default = (word) => () => word',
    'node_modules/dual/package.json': '{ "exports": { "import": "./a.mjs", "require": "./a.js" } }',
    'node_modules/dual/a.js': 'module.exports = () => "dual"',
  })
  const env = { PATH: process.env.PATH, TMPDIR: site, REDIS_URL: (await redisServer()).url }
  const output = await runNode([toolFile('jest', 'bin/jest.js'), '--runInBand'], { cwd: site, env })
  expect(output).toMatch(/Test Suites: 2 passed, 2 total\nTests: +(\d+) passed, \1 total/)
}, 180_000)
