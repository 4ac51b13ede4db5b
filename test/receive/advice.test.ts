// What the log says about a set-up that cannot work.
import { readFileSync } from 'node:fs'
import { on } from 'hookline'
import { deliver } from 'hookline/testing'
import { describe, expect, test } from 'vitest'
import { githubEvents } from '../../src/providers/known-events.js'
import { SECRET, recordingApp } from '../support/app.js'

const hook = () => true

async function warningsFor(options) {
  const { app, logText } = recordingApp(options)
  await app.ready
  await new Promise((resolve) => setImmediate(resolve))
  return logText()
}

describe('a name', () => {
  test.each([
    ['github', 'isues.opened', 'issues.opened'],
    ['github', 'issues.opend', 'issues.opened'],
    ['github', 'issues.open', 'issues.opened'],
    ['github', 'psuh', 'push'],
    ['github', 'pull-request', 'pull_request'],
    ['github', 'repository_dispach.deploy', 'repository_dispatch.deploy'],
    ['gitea', 'wikki', 'wiki'],
    ['gitlab', 'Merge Reqest Hook', 'Merge Request Hook'],
    ['bitbucket', 'repo:psuh', 'repo:push'],
  ])('that is a near miss on %s is warned of: %s', async (provider, name, meant) => {
    for (const options of [{ events: [name] }, { hook: on({ [name]: hook }) }]) {
      expect(await warningsFor({ provider, ...options })).toContain(`Did you mean "${meant}"?`)
    }
  })

  test("that is known, or far from any, or may be an own sender's, is not", async () => {
    const events = [
      ...githubEvents(),
      'of_tomorrow',
      'repository_dispatch.deploy',
      'pull_request.unstacked',
    ]
    expect(await warningsFor({ events })).toBe('')
    const own = { name: 'own', recognizes: hook, signature: hook, verify: hook }
    expect(await warningsFor({ provider: ['github', own], events: ['psuh'] })).toBe('')
  })

  test("is known if GitHub's description has it", () => {
    const types = readFileSync('node_modules/@octokit/openapi-webhooks-types/types.d.ts', 'utf8')
    const keys = types
      .slice(types.indexOf('export interface operations'))
      .matchAll(/^ {2}"?([\w/-]+)"?: \{$/gm)
    const described = [...keys].map(([, key]) => key.replaceAll('-', '_').replace('/', '.'))
    expect(described.length).toBeGreaterThan(250)
    const known = githubEvents()
    expect(described.filter((name) => !known.includes(name) && !name.includes('sample'))).toEqual(
      [],
    )
  })

  test.each([
    [['push'], 'issues', true],
    [['issues.closed'], 'issues.opened', true],
    [['issues'], 'issues.opened', false],
    [['issues.opened'], 'issues', false],
    [['push'], '*', false],
    [['*'], 'push', false],
  ])('under the events %j, the key %s of `on` can never run: %s', async (events, key, warns) => {
    const text = await warningsFor({ events, hook: on({ [key]: hook }) })
    expect(text.includes('whose hook will never run')).toBe(warns)
  })
})

describe('a denied address', () => {
  async function explain(headers, options = {}, ip = '127.0.0.1') {
    const { app, logText } = recordingApp({ access: 'github', ...options })
    expect((await deliver(app, { secret: SECRET, headers, ip })).reason).toBe('address-denied')
    return logText()
  }

  test('behind an untrusted CDN points further left', async () => {
    const headers = { 'x-forwarded-for': '140.82.115.1, 198.51.100.7' }
    expect(await explain(headers, { trustProxy: 1 })).toMatch(
      /198.51.100.7, but 140.82.115.1, further left in X-Forwarded-For, would pass.*`trustProxy`.* to 2 /,
    )
    const others = { 'x-forwarded-for': '203.0.113.9, 198.51.100.7' }
    expect(await explain(others, { trustProxy: 1 })).not.toContain('further left')
  })

  test.each([
    ['x-github-enterprise-host', '10.0.0.5', "that server's own addresses"],
    ['x-github-tenant', '198.51.100.7', 'api.SUBDOMAIN.ghe.com/meta'],
  ])('with %s is not sent to github.com', async (name, ip, advice) => {
    const text = await explain({ [name]: 'octo' }, {}, ip)
    expect(text).toContain(advice)
    expect(text).not.toContain('githubRanges')
  })
})

test("Forgejo's package and CI events have their name and repository", async () => {
  const { app, calls } = recordingApp({ provider: 'gitea' })
  const headers = { 'x-gitea-event': '', 'x-forgejo-event': '', 'x-forgejo-event-type': 'package' }
  await deliver(app, { provider: 'gitea', secret: SECRET, headers })
  const payload = { run: { repository: { full_name: 'a/b' } } }
  await deliver(app, { provider: 'gitea', secret: SECRET, event: 'action_run_success', payload })
  expect([calls[0].event, calls[1].context.repository.fullName]).toEqual(['package', 'a/b'])
})

test('a `secret` function that throws in the worker is logged with its error', async () => {
  const { reaches, readyApp, sqliteFile } = await import('../queue/support/apps.js')
  let calls = 0
  const secret = () => (calls++ === 0 ? SECRET : Promise.reject(new Error('the vault is down')))
  const { send, queue, logs } = await readyApp(sqliteFile(), {}, { secret })
  await send('a')
  await reaches(queue, 'a', 'done')
  expect(logs).toContainEqual({ level: 'error', message: expect.stringContaining('vault is down') })
})
