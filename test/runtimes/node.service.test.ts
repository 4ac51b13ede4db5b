import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { answersTable } from '../hosts/support/answers-table.js'
import { supportFile, underNode } from '../hosts/support/launch.js'
import { GITHUB_ADDRESS } from '../hosts/support/rows.js'
import { PROJECT } from '../support/processes.js'
import { node } from './binaries.js'

test('the oldest Node is of the first minor version that the package claims to run on', () => {
  const { engines } = JSON.parse(readFileSync(join(PROJECT, 'package.json'), 'utf8'))
  const version = execFileSync(node('oldest'), ['--version'], { encoding: 'utf8' })
  expect(version.replace(/^v|\.\d+\s*$/g, '')).toBe(engines.node.replace('>=', ''))
})

for (const age of ['oldest', 'newest']) {
  const under = (file) => underNode([file], () => node(age))
  answersTable(`node:http on the ${age} Node`, { start: under('node-http.ts') })
  answersTable(`Hono on the ${age} Node`, {
    packages: { hono: 'hono', '@hono/node-server': '@hono/node-server' },
    start: under('hono.ts'),
  })
  answersTable(`CGI on the ${age} Node`, {
    start: under(supportFile('cgi-server.js')),
    fromGitHub: { 'x-test-address': GITHUB_ADDRESS },
  })
}
