import { on } from 'hookline'
import { serial } from 'hookline/hooks'
import { deliver } from 'hookline/testing'
import { describe, expect, test } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'

const yes = () => true

/** The reasons that a delivery gets from `events`, and from a key of `on`. */
async function reasons(provider, name, event, payload = {}) {
  const apps = [{ events: [name] }, { hook: on({ [name]: yes }) }].map((options) =>
    recordingApp({ provider, ...options }),
  )
  const sent = { provider, event, payload, secret: SECRET }
  const answers = await Promise.all(apps.map(({ app }) => deliver(app, sent)))
  return answers.map(({ reason }) => reason)
}
const MATCHES = ['done', 'done']
const MISSES = ['event-not-accepted', 'declined']

describe.each(['gitea', 'gogs', 'github'])('a new commit in a pull request on %s', (provider) => {
  const action = provider === 'github' ? 'synchronize' : 'synchronized'
  test.each(['synchronize', 'synchronized'])('matches pull_request.%s', async (spelling) => {
    const name = `pull_request.${spelling}`
    expect(await reasons(provider, name, 'pull_request', { action })).toEqual(MATCHES)
    expect(await reasons(provider, name, 'pull_request', { action: 'closed' })).toEqual(MISSES)
  })
})

test.each([
  ['standard-webhooks', 'invoice.*', 'invoice.paid', MATCHES],
  ['standard-webhooks', 'invoice.*', 'invoice.payment.failed', MATCHES],
  ['standard-webhooks', 'invoice.payment.*', 'invoice.payment.failed', MATCHES],
  ['standard-webhooks', 'invoice.payment.*', 'invoice.paid', MISSES],
  ['standard-webhooks', 'invoice.*', 'invoices.paid', MISSES],
  ['standard-webhooks', 'invoice.*', 'invoice', MISSES],
  ['bitbucket', 'pullrequest:*', 'pullrequest:created', MATCHES],
  ['bitbucket', 'pullrequest:*', 'repo:push', MISSES],
])('from %s, %s and the event %s', async (provider, name, event, expected) => {
  expect(await reasons(provider, name, event)).toEqual(expected)
})

test("a wildcard does not let GitHub's unsigned event header claim an action", async () => {
  const { app } = recordingApp({ provider: ['github', 'standard-webhooks'], events: ['issues.*'] })
  const reasonFor = async (event, payload) =>
    (await deliver(app, { headers: { 'x-github-event': event }, payload, secret: SECRET })).reason
  expect(await reasonFor('issues', { action: 'opened' })).toBe('done')
  expect(await reasonFor('issues.opened', {})).toBe('event-not-accepted')
})

async function warningsFor(options) {
  const { app, logs } = recordingApp(options)
  await app.ready
  return logs.filter(({ level }) => level === 'warn').map(({ message }) => message)
}

test.each([
  ['gitea', 'issues.labeled', 'Gitea sends it as "issues.label_updated"'],
  ['gitea', 'pull_request.unlabeled', '"pull_request.label_updated" or'],
  ['gitea', 'pull_request_review', '"pull_request_approved" or "pull_request_rejected" or'],
  ['gitea', 'pull_request_review.submitted', '"pull_request_approved"'],
  ['gitea', 'gollum', 'Gitea sends it as "wiki"'],
  ['gitea', 'release.edited', 'Gitea sends it as "release.updated"'],
  ['gitea', 'pull_request_sync', '"pull_request.synchronized"'],
  ['gogs', 'gollum', 'Gogs sends no event of that name'],
  ['github', 'wiki', 'GitHub sends it as "gollum"'],
  ['github', 'Push Hook', 'GitHub sends it as "push"'],
  ['gitlab', 'push', 'GitLab sends it as "Push Hook" or "Tag Push Hook"'],
  ['gitlab', 'Merge Request Hook.open', 'GitLab sends it as "Merge Request Hook"'],
  ['bitbucket', 'push', '"repo:push" or "repo:refs_changed"'],
  ['bitbucket', 'pullrequest:merged', '"pullrequest:fulfilled"'],
  ['github', 'pull_request.merged', '"pull_request.closed"'],
  ['slack', 'message.channels', 'Slack sends it as "message"'],
  [['gitea', 'gitlab'], 'gollum', '"wiki". GitLab sends it as "Wiki Page Hook"'],
])('with %s, %s gets a warning at set-up', async (provider, name, advice) => {
  const nested = [yes, serial([on({ '*': on({ [name]: yes }) })])]
  for (const options of [{ events: [name] }, { hook: nested }]) {
    const warnings = await warningsFor({ provider, ...options })
    expect(warnings).toEqual([expect.stringContaining(`"${name}", which will never match`)])
    expect(warnings[0]).toContain(advice)
  }
})

test.each([
  ['gitea', ['*', 'push', 'wiki', 'issues.label_updated', 'pull_request.synchronize']],
  ['github', ['gollum', 'issues.labeled', 'repository_dispatch.Deploy: now', 'constructor']],
  ['gitlab', ['Push Hook', 'Release Hook.create']],
  ['bitbucket', ['repo:push', 'pr:*']],
  [
    ['github', 'gitea'],
    ['gollum', 'wiki'],
  ],
  [{ name: 'own', signature: () => 'x', verify: yes }, ['Anything at all']],
])('with %j, names that can match get none', async (provider, events) => {
  expect(await warningsFor({ provider, events })).toEqual([])
})

describe('`on` for one provider', () => {
  test("takes that provider's deliveries alone", async () => {
    const hook = on({ push: yes }, { provider: 'gitea' })
    const { app } = recordingApp({ provider: ['github', 'gitea'], hook })
    expect((await deliver(app, { provider: 'gitea', secret: SECRET })).reason).toBe('done')
    expect((await deliver(app, { provider: 'github', secret: SECRET })).reason).toBe('declined')
  })

  test('has its keys checked against that provider', async () => {
    const hook = on({ gollum: yes }, { provider: 'gitea' })
    expect(await warningsFor({ provider: ['github', 'gitea'], hook })).toEqual([
      expect.stringContaining('"wiki"'),
    ])
    expect(await warningsFor({ hook })).toEqual([expect.stringContaining('does not list')])
  })

  test('refuses a wrong option', () => {
    expect(() => on({}, { provider: 7 })).toThrow('`on.provider` must be')
    expect(() => on({}, { providers: 'gitea' })).toThrow('Did you mean `provider`?')
  })
})
