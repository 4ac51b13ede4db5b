import { expect, test } from 'vitest'
import { skipWaits } from '../github/skip-waits.js'
import { ORG, REPO, TOKEN, startGitHub } from '../github/stand-in.js'
import { SECRET, recordingApp } from '../support/app.js'
import { serve } from '../support/http.js'
import { hookline } from './in-process.js'

async function setUp(owner = ['--repo', REPO]) {
  skipWaits()
  const github = await startGitHub()
  const run = (line, env = {}) =>
    hookline([...line.split(' '), ...owner, '--base-url', github.baseUrl], {
      env: { GITHUB_TOKEN: TOKEN, ...env },
    })
  const { app, calls } = recordingApp()
  return { github, run, calls, url: await serve(app) }
}

test('a webhook is made once, pinged, tested, listed and deleted', async () => {
  const { github, run, calls, url } = await setUp()
  const ensure = () => run(`hooks ensure ${url} --events push,release`, { WEBHOOK_SECRET: SECRET })
  expect(await ensure()).toMatchObject({ stdout: `Webhook 101 (${url}): created.\n`, stderr: '' })
  expect((await ensure()).stdout).toContain('unchanged')

  expect((await run(`hooks ping ${url}`)).code).toBe(0)
  expect((await run('hooks test 101')).code).toBe(0)
  expect(calls.map(({ event }) => event)).toEqual(['ping', 'push'])
  expect((await run('hooks list')).stdout).toMatch(/^ID .*\n101 +yes +yes +200 +push,release +http/)

  const deleted = await run('hooks delete 101 --json')
  expect([JSON.parse(deleted.stdout), github.hooks]).toEqual([
    { action: 'delete', id: '101', url },
    [],
  ])
})

test("an organisation's list hides credentials in URLs", async () => {
  const { github, run } = await setUp(['--org', ORG])
  github.addHook({ owner: `orgs/${ORG}`, url: 'https://me:hunter2@example.invalid/?token=hunter2' })
  expect(JSON.parse((await run('hooks list --json')).stdout)).toMatchObject([
    { id: '101', url: 'https://***@example.invalid/?token=***' },
  ])
})

test('every subcommand masks a URL that is itself a credential', async () => {
  const { github, run } = await setUp()
  const discord = 'https://discord.com/api/webhooks/12/hunter2/github'
  for (const url of [
    discord,
    'https://a.example/?code=hunter2',
    'https://a.example?to=me@b.example',
  ])
    github.addHook({ url })
  expect(JSON.parse((await run('hooks list --json')).stdout).map(({ url }) => url)).toEqual([
    'https://discord.com/api/webhooks/12/***',
    'https://a.example/?code=***',
    'https://a.example?to=me@b.example',
  ])
  const ownSecret = 'ensure https://a.example/hunter2-too'
  for (const line of ['list', `ensure ${discord}`, 'ping 101', 'delete 102 --json', ownSecret]) {
    const { stdout } = await run(`hooks ${line}`, { WEBHOOK_SECRET: 'hunter2-too' })
    expect(stdout).toContain('***')
    expect(stdout).not.toContain('hunter2')
  }
})

test('what cannot be done is a failure with its cause', async () => {
  const { github, run, url } = await setUp()
  github.addHook({ events: ['issues'], secret: SECRET })
  for (const [line, env, message] of [
    ['hooks test 101', {}, /does not take pushes/],
    ['hooks list', { GITHUB_TOKEN: 'hunter2' }, /^error: .*Bad credentials(?!.*hunter2)/],
    ['hooks list', { GITHUB_TOKEN: 'a b' }, /^error: The token has a space/],
    ['hooks ping https://example.com/other', {}, /`hookline hooks list` shows/],
    ['hooks ensure https://example.com/101 --events push', {}, /^[^`]+Set WEBHOOK_SECRET too.\n$/],
    ['hooks list', { GITHUB_TOKEN: undefined }, /Set GITHUB_TOKEN/],
    [`hooks ensure ${url}`, { WEBHOOK_SECRET: '' }, /WEBHOOK_SECRET is empty/],
  ]) {
    expect(await run(line, env)).toMatchObject({ code: 1, stderr: expect.stringMatching(message) })
  }
  expect(github.writes()).toEqual([])
  expect((await run(`hooks ensure ${url}`)).stderr).toMatch(/^warning: The webhook has no secret/)
})

test('recover has the lost deliveries sent, and fails for one that is too old', async () => {
  const { github, run, calls, url } = await setUp()
  const hook = github.addHook({ url, secret: SECRET })
  const daysAgo = (days) => new Date(Date.now() - days * 86_400_000)
  github.addDelivery(hook, { guid: 'old', status_code: 502, at: daysAgo(4) })
  const { id } = github.addDelivery(hook, { guid: 'lost', status_code: 502 })
  github.addDelivery(hook, { guid: 'fine' })

  const dry = await run('recover --since 1d --dry-run --json')
  expect(JSON.parse(dry.stdout).redelivered).toMatchObject([{ guid: 'lost', id: String(id) }])
  expect(calls).toEqual([])

  const { code, stdout, stderr } = await run(`recover --webhook ${url}`)
  expect([code, calls.map(({ delivery }) => delivery)]).toEqual([1, ['lost']])
  expect(stdout).toMatch(/\nlost .*asked again\nold .*failed\n/)
  expect(stderr).toMatch(/^error: old: .*too old/)
  expect(await run('recover --since 1d')).toMatchObject({
    code: 0,
    stdout: 'No delivery was lost.\n',
  })
  expect((await run('recover --since 2999-01-01')).stderr).toMatch(/--since is in the future/)
})

test('where there is no active webhook, it says where else to look', async () => {
  const { github, run } = await setUp()
  expect(await run('hooks list --json')).toMatchObject({
    stdout: '[]\n',
    stderr: expect.stringMatching(/--org/),
  })
  github.addHook({ active: false })
  const stderr = expect.stringMatching(/octo-org\/site has no active webhook.*--org.*--webhook/)
  expect(await run('recover')).toMatchObject({ code: 0, stdout: '', stderr })
  const asJson = await run('recover --json')
  expect(asJson.stderr).toEqual(stderr)
  expect(JSON.parse(asJson.stdout)).toEqual({
    dryRun: false,
    redelivered: [],
    skipped: [],
    failed: [],
  })
})

/** A webhook that lost the deliveries a, b, c and d. Returns a pattern for the request for c. */
function loseFour(github) {
  const hook = github.addHook()
  const lost = [...'abcd'].map((guid) => github.addDelivery(hook, { guid, status_code: 500 }))
  return new RegExp(`^POST .*/${lost[2].id}/attempts`)
}

test('recover shows its progress, and reports what it did before an error', async () => {
  const { github, run } = await setUp()
  github.script({ status: 502 }, { match: loseFour(github) })
  const { code, stdout, stderr } = await run('recover')
  expect(code).toBe(1)
  expect(stdout).toMatch(/\na .*asked again\nb .*asked again\nc .*remaining\nd .*remaining\n$/)
  expect(stderr.split('\n')).toEqual([
    'note: 1 of 4: asked again for a.',
    'note: 2 of 4: asked again for b.',
    expect.stringMatching(/^error: GitHub answered 502 .* the 2 remaining.$/),
    '',
  ])
})

test('so does its JSON', async () => {
  const { github, run } = await setUp()
  github.script({ status: 502 }, { match: loseFour(github) })
  const { code, stdout } = await run('recover --json')
  expect(code).toBe(1)
  expect(JSON.parse(stdout)).toMatchObject({
    redelivered: [{ guid: 'a' }, { guid: 'b' }],
    remaining: [{ guid: 'c' }, { guid: 'd' }],
    error: expect.stringContaining('502'),
  })
})
