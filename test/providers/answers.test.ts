// What each sender needs of its answer, and how long it waits for it.
import { join } from 'node:path'
import { sqliteQueue } from 'hookline/sqlite'
import { deliver } from 'hookline/testing'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { SECRET, gate, recordingApp } from '../support/app.js'
import { temporaryFolder } from '../support/processes.js'

describe.each(['view_submission', 'block_actions', '/deploy'])("Slack's %s", (event) => {
  const slow = () => new Promise((resolve) => setTimeout(resolve, 20, true))
  const queue = () => sqliteQueue({ file: join(temporaryFolder(), 'queue.db') })

  test.each([
    ['done', () => ({})],
    ['declined', () => ({ hook: () => false })],
    ['still-running', () => ({ respondWithinMs: 0, hook: slow })],
    ['queued', () => ({ queue: queue() })],
    ['event-not-accepted', () => ({ events: ['app_mention'] })],
    ['hook-failed', () => ({ safe: true, hook: () => JSON.parse('{') })],
  ])('gets an empty 200 when %s', async (reason, options) => {
    const { app, outcomes } = recordingApp({ provider: 'slack', ...options() })
    const answer = await deliver(app, { provider: 'slack', event, form: true, secret: SECRET })
    expect(answer).toEqual({ status: 200, body: '', reason })
    expect(outcomes[0]).toMatchObject({ status: 200, reason })
  })

  test('still gets 500 when a hook throws', async () => {
    const { app } = recordingApp({ provider: 'slack', hook: () => JSON.parse('{') })
    expect((await deliver(app, { provider: 'slack', event, secret: SECRET })).status).toBe(500)
  })
})

test("Slack's Events API gets the usual answers", async () => {
  const { app } = recordingApp({ provider: 'slack', hook: () => false })
  const answer = await deliver(app, { provider: 'slack', event: 'app_mention', secret: SECRET })
  expect(answer).toEqual({ status: 202, body: 'Accepted', reason: 'declined' })
})

test.each([
  ['slack', 'slack', 'Slack', 3],
  ['gitea', 'gitea', 'Gitea', 5],
  ['github', 'gitea', 'Gitea', 5],
  ['gitlab', 'gitlab', 'GitLab', 10],
  ['bitbucket', 'bitbucket', 'Bitbucket', 10],
  ['gogs', 'gogs', 'Gogs', 15],
  ['standard-webhooks', 'standard-webhooks', 'Standard Webhooks', 15],
])('an app for %s warns when %s times out', async (provider, sender, title, seconds) => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] })
  onTestFinished(() => vi.useRealTimers())
  const [started, hook] = [gate(), gate()]
  const { app, logs } = recordingApp({ provider, hook: () => (started.open(), hook.opened) })
  const answer = deliver(app, { provider: sender, secret: SECRET })
  await started.opened
  await vi.advanceTimersByTimeAsync(seconds * 1000 - 1)
  expect(logs).toEqual([])
  await vi.advanceTimersByTimeAsync(2)
  hook.open(true)
  await answer
  const message = expect.stringContaining(`over ${seconds} s, after which ${title} counts`)
  expect(logs).toEqual([{ level: 'warn', message }])
})
