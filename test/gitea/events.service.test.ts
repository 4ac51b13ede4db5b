import { on } from 'hookline'
import { when } from 'hookline/hooks'
import { beforeAll, describe, expect, test } from 'vitest'
import { useGitea } from '../support/gitea.js'
import { eventually } from '../support/processes.js'
import { eventName, receiver } from './receivers.js'

const gitea = useGitea()

beforeAll(() => {
  const account = { username: 'reviewer', email: 'reviewer@example.com', password: gitea.password }
  return gitea.api('POST', '/admin/users', { ...account, must_change_password: false })
})

describe.each([
  ['JSON', false],
  ['a form', true],
])('sent as %s', (_name, form) => {
  /**
   * Adds three webhooks: to an app that takes everything, to one that lists `names` in `events`,
   * and to one that has them as the keys of `on`. Each `step` checks what all three see.
   */
  async function listen(repo, subscriptions, names) {
    const settings = { form, events: subscriptions }
    const routed = []
    const routes = Object.fromEntries(names.map((name) => [name, () => routed.push(name)]))
    const all = await receiver(repo, {}, settings)
    const listing = await receiver(repo, { events: names }, settings)
    const routing = await receiver(repo, { hook: on(routes) }, settings)

    async function step(action, sent, matching?) {
      const result = await action
      const [, [listed]] = await Promise.all([all.next(), listing.next(), routing.next()])
      const { payload, event } = all.calls.at(-1)
      expect(eventName(payload, event)).toBe(sent)
      expect(listed).toMatchObject(
        matching ? { status: 200 } : { status: 202, reason: 'event-not-accepted' },
      )
      expect(routed.splice(0)).toEqual(matching ? [matching] : [])
      return result
    }
    return { step, warnings: listing.logText() }
  }

  test('an issue is opened, labelled, commented on and closed', async () => {
    const repo = await gitea.createRepository()
    const label = await repo.api('POST', '/labels', { name: 'bug', color: '#aa0000' })
    const names = ['issues.opened', 'issues.labeled', 'issues.label_updated', 'issue_comment']
    const { step, warnings } = await listen(repo, ['issues'], names)
    expect(warnings).toMatch(/"issues.labeled", which will never match.*"issues.label_updated"/)

    await step(repo.api('POST', '/issues', { title: 'Broken' }), 'issues.opened', 'issues.opened')
    const labelled = repo.api('POST', '/issues/1/labels', { labels: [label.id] })
    await step(labelled, 'issues.label_updated', 'issues.label_updated')
    await step(repo.api('DELETE', '/issues/1/labels'), 'issues.label_cleared')
    const comment = repo.api('POST', '/issues/1/comments', { body: 'Still broken' })
    await step(comment, 'issue_comment.created', 'issue_comment')
    await step(repo.api('PATCH', '/issues/1', { state: 'closed' }), 'issues.closed')
  })

  test('a pull request is opened, pushed to, reviewed and merged', async () => {
    const repo = await gitea.createRepository()
    await repo.api('PUT', '/collaborators/reviewer', { permission: 'write' })
    const copy = await repo.workingCopy()
    await copy.push()
    await copy.git('switch', '--create', 'change')
    await copy.push({ 'index.html': '1' })
    const names = ['pull_request.synchronize', 'pull_request_review', 'pull_request_approved']
    const { step, warnings } = await listen(repo, ['pull_request'], names)
    expect(warnings).toMatch(/"pull_request_review", which will never.*"pull_request_approved"/)
    expect(warnings).not.toContain('synchronize')

    const opened = repo.api('POST', '/pulls', { title: 'Change', head: 'change', base: 'main' })
    await step(opened, 'pull_request.opened')
    const pushed = copy.push({ 'index.html': '2' })
    await step(pushed, 'pull_request.synchronized', 'pull_request.synchronize')
    const review = (event) => repo.api('POST', '/pulls/1/reviews', { event, body: '.' }, 'reviewer')
    await step(review('COMMENT'), 'pull_request_comment.reviewed')
    await step(review('REQUEST_CHANGES'), 'pull_request_rejected.reviewed')
    await step(review('APPROVED'), 'pull_request_approved.reviewed', 'pull_request_approved')
    await step(repo.api('POST', '/issues/1/comments', { body: '.' }), 'issue_comment.created')

    const hook = when({ payload: { action: 'closed', 'pull_request.merged': true } })
    const merges = await receiver(repo, { hook }, { form, events: ['pull_request'] })
    await step(repo.api('PATCH', '/pulls/1', { state: 'closed' }), 'pull_request.closed')
    await step(repo.api('PATCH', '/pulls/1', { state: 'open' }), 'pull_request.reopened')
    expect(await merges.next(2)).toMatchObject([{ reason: 'declined' }, { reason: 'declined' }])
    // Gitea refuses until it has checked for conflicts.
    const merged = eventually(() => repo.api('POST', '/pulls/1/merge', { Do: 'merge' }))
    await step(merged, 'pull_request.closed')
    expect(await merges.next()).toMatchObject([{ reason: 'done' }])
  })

  test('a wiki page is made, and a release is published, edited and deleted', async () => {
    const repo = await gitea.createRepository({ auto_init: true })
    const names = ['gollum', 'wiki', 'release.published']
    const { step, warnings } = await listen(repo, ['wiki', 'release'], names)
    expect(warnings).toMatch(/"gollum", which will never match.*"wiki"/)

    const page = repo.api('POST', '/wiki/new', { title: 'Home', content_base64: btoa('Hello') })
    await step(page, 'wiki.created', 'wiki')
    const published = repo.api('POST', '/releases', { tag_name: 'v1', target_commitish: 'main' })
    const { id } = await step(published, 'release.published', 'release.published')
    await step(repo.api('PATCH', `/releases/${id}`, { body: 'Notes' }), 'release.updated')
    await step(repo.api('DELETE', `/releases/${id}`), 'release.deleted')
  })
})
