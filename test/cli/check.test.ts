import { readFileSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { PROJECT } from '../support/processes.js'
import { hookline } from './in-process.js'

const check = (config, { args = [], name = 'hooks.yaml', files = {}, env = {} } = {}) =>
  hookline(['check', name, ...args], { files: { [name]: config, ...files }, env })

test('it prints for the example what the manual shows', async () => {
  const env = { WEBHOOK_SECRET: 'x' }
  const result = await hookline(['check', join(PROJECT, 'examples/server.yaml')], { env })
  const manual = readFileSync(join(PROJECT, 'docs/cli.md'), 'utf8')
  const [shown] = /(?<=\$ hookline check examples\/server.yaml\n)[^`]+/.exec(manual)
  expect(result).toMatchObject({ code: 0, stdout: shown, stderr: '' })
})

test('equal configs print the same', async () => {
  const yaml = await check(`routes:
  /b: { secret: false }
  /a/:
    events: [push, ping]
    secret: one
    hook: [[{ When: { branch: [main] } }], { Deploy: { workTree: site, branch: main } }]
`)
  const hook = [
    { When: { branch: 'main' } },
    { Deploy: { branch: 'main', strategy: 'reset', remote: 'origin', workTree: 'site' } },
  ]
  const routes = {
    '/a': {
      hook,
      secret: ['one'],
      events: ['ping', 'push'],
      provider: ['github'],
      access: 'github',
    },
    '/b': { secret: false, events: ['*'], safe: false, limits: { readMs: 30_000 }, hook: [] },
  }
  const json = await check({ port: 3000, routes }, { name: 'etc/other.json' })
  expect(yaml.stdout).toContain('2. Deploy: branch "main", strategy "reset", workTree "site"\n')
  expect(json.stdout).toBe(yaml.stdout)
})

const FULL = `pidFile: pid
logFile: log
queue: { file: q.db }
page: { password: hunter2-of-the-page }
routes:
  /a:
    secret: [hunter2, { env: SECRET }, { file: secret }]
    hook:
      - When: { headers: { X-Token: [hunter2] }, payload: { api_key: { regex: hunter2 } } }
      - Clone: { workTree: a, url: 'https://hunter2@example.invalid/a.git' }
      - Clone: { workTree: b, url: 'https://me:p@ss-hunter2@example.invalid/b.git' }
      - Run:
          shell: 'curl -H "Authorization: Bearer hunter2" https://example.invalid/?token=hunter2'
          env: { A: a-hunter2, B: { env: TOKEN } }
      - +./hook.mjs: { anything: hunter2 }
`

test.each([[[]], [['--json']]])('with %j it shows no secret, and changes nothing', async (args) => {
  const module = "import { writeFileSync } from 'node:fs'; writeFileSync('loaded', '')"
  const files = { secret: 'hunter2', 'hook.mjs': module }
  const { code, stdout, stderr, folder } = await check(FULL, {
    args,
    files,
    env: { SECRET: 'hunter2', TOKEN: 'b-hunter2' },
  })
  expect([code, stderr]).toEqual([0, ''])
  expect(stdout).toContain('https://***@example.invalid/b.git')
  expect(stdout).not.toContain('hunter2')
  expect(readdirSync(folder).sort()).toEqual(['hook.mjs', 'hooks.yaml', 'secret'])
})

test.each([
  ['a short secret', 'hunter2', 'secret: { env: SECRET }', 0],
  ['a valid config', 'a-secret-in-the-path', 'secret: { env: SECRET }', 0],
  [
    'a warning',
    'a-secret-in-the-path',
    'secret: { env: SECRET }, events: [gollum], provider: gitea',
    0,
  ],
  ['an error', 'a-secret-in-the-path', 'secret: [{ env: SECRET }, { env: UNSET }]', 1],
  ['an error before secrets are read', '5f0c2a9be1d34c7788aa01bc', 'secert: x', 1],
])("with %s, a secret in a route's path is masked", async (_name, SECRET, route, exitCode) => {
  const config = `health: /up/${SECRET}\nroutes: { /hook/${SECRET}: { ${route} } }`
  for (const args of [[], ['--json']]) {
    const { code, stdout, stderr } = await check(config, { args, env: { SECRET } })
    expect([code, stdout + stderr]).toEqual([exitCode, expect.stringContaining('/hook/***')])
    expect(stdout + stderr).not.toContain(SECRET)
  }
})

test("a chat service's URL and a password in a command are masked", async () => {
  const shell = 'curl -u me:hunter2 https://hooks.slack.com/services/T0/B0/hunter2'
  const { stdout } = await check({ routes: { '/a': { secret: 'x', hook: { Run: { shell } } } } })
  expect(stdout).toContain('curl -u *** https://hooks.slack.com/services/***"')
})

test('a route that runs commands for anyone gets a warning, and still passes', async () => {
  const { code, stderr } = await check('routes:\n  /a: { hook: { Run: { shell: x } } }')
  expect(code).toBe(0)
  expect(stderr).toMatch(/^warning: hooks.yaml:2: .* runs commands with no authentication.*\n$/)
})

test('--json gives the routes as data', async () => {
  const { stdout } = await check('routes: { /a: { secret: x } }', { args: ['--json', '--port=80'] })
  const description = expect.arrayContaining(['Hooks: none'])
  expect(JSON.parse(stdout)).toEqual({
    valid: true,
    format: 'hookline',
    url: 'http://0.0.0.0:80',
    health: '/healthz',
    routes: [{ path: '/a', below: false, unauthenticated: false, description }],
    problems: [],
  })
})

test('a flood of errors is cut, with a note that checking stopped', async () => {
  const routes = Array.from({ length: 150 }, (_, n) => [`/${n}`, { secret: { env: 'UNSET' } }])
  const lines = (await check({ routes: Object.fromEntries(routes) })).stderr.trim().split('\n')
  expect(lines).toHaveLength(51)
  expect(lines.at(-1)).toMatch(/^note: \d+ more problems .* stopped at 100 errors/)
})

test('errors go to stderr, or into the JSON', async () => {
  const config = 'routes:\n  /a:\n    secret: { env: UNSET }'
  const message = 'The variable UNSET is not set. Set it, or use { file: … }.'
  const key = 'routes["/a"].secret'
  const stderr = `error: hooks.yaml:3: ${key}: ${message}\n`
  expect(await check(config)).toMatchObject({ code: 1, stdout: '', stderr })
  const { code, stdout } = await check(config, { args: ['--json'] })
  const problems = [{ severity: 'error', file: 'hooks.yaml', line: 3, key, message }]
  expect([code, JSON.parse(stdout)]).toEqual([1, { valid: false, problems }])
})

test.each([
  [['none.yaml'], /none.yaml cannot be read: there is no such file/],
  [['a.yaml', 'b.yaml'], /b.yaml: The hookline format takes one file/],
  [['other.yaml', '--format', 'hookline'], /routes: It is missing/],
])('the files %j are refused', async (args, message) => {
  const files = { 'a.yaml': 'routes: {}', 'b.yaml': 'routes: {}', 'other.yaml': 'port: 1' }
  const { code, stderr } = await hookline(['check', ...args], { files })
  expect([code, stderr]).toEqual([1, expect.stringMatching(message)])
})

test('it names the metrics and the drain, and hides what a condition calls a password', async () => {
  const When = { headers: { 'x-auth': 'hunter2' }, payload: { 'user.pass': 'hunter2' } }
  const config = {
    queue: { file: 'q.db' },
    metrics: { password: 'a long password' },
    storeWhileDraining: true,
    routes: { '/a': { secret: 'a long secret', hook: { When } } },
  }
  const { stdout } = await hookline(['check', 'hooks.json'], { files: { 'hooks.json': config } })
  expect(stdout).toContain('Metrics: /metrics\nWhile stopping: stores deliveries\n')
  expect(stdout).toContain('headers { x-auth *** }, payload { user.pass *** }')
})
