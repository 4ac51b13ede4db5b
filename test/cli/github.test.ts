import { expect, test } from 'vitest'
import { ORG, REPO, TOKEN, startGitHub } from '../github/stand-in.js'
import { hookline } from '../server/command.js'
import { SECRET, recordingApp } from '../support/app.js'
import { serve } from '../support/http.js'

async function setUp(owner = ['--repo', REPO]) {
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

test('what cannot be done is a failure with its cause', async () => {
  const { github, run, url } = await setUp()
  github.addHook({ events: ['issues'] })
  for (const [line, env, message] of [
    ['hooks test 101', {}, /does not take pushes/],
    ['hooks list', { GITHUB_TOKEN: 'hunter2' }, /^error: .*Bad credentials(?!.*hunter2)/],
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
})
