import { on } from 'hookline'
import { when } from 'hookline/hooks'
import { describe, expect, test } from 'vitest'
import { useGitea } from '../support/gitea.js'
import { receiver } from './receivers.js'

const gitea = useGitea()
const ZEROS = '0'.repeat(40)

describe.each([
  ['JSON', false, 'application/json'],
  ['a form', true, 'application/x-www-form-urlencoded'],
])('sent as %s', (_name, form, contentType) => {
  /** A repository whose receiver notes which `when` filters each delivery passes. */
  async function setUp() {
    const repo = await gitea.createRepository()
    const filters = {
      main: { branch: 'main', repository: repo.url },
      feature: { branch: 'feature/*', repository: repo.fullName },
      tag: { tag: 'v*' },
      branchDeleted: { branch: '**', deleted: true },
      tagDeleted: { tag: '*', deleted: true },
      otherRepository: { repository: `${gitea.url}/other/site` },
    }
    const seen = []
    async function hook(payload, event, delivery, log, context) {
      const passed = []
      for (const [name, options] of Object.entries(filters)) {
        if (await when(options)(payload, event, delivery, log, { ...context })) passed.push(name)
      }
      return seen.push({ payload, event, delivery, context, pushes: context.pushes, passed })
    }
    const { webhook, next } = await receiver(repo, { hook }, { form })

    /** What the hook saw of the next deliveries, by event name, since Gitea keeps no order. */
    async function delivered(count = 1) {
      for (const outcome of await next(count)) expect(outcome.status).toBe(200)
      return seen.splice(0).sort((a, b) => a.event.localeCompare(b.event))
    }
    return { repo, copy: await repo.workingCopy(), webhook, delivered }
  }

  test('a first push, a second and a force-push', async () => {
    const { repo, copy, delivered } = await setUp()
    const message = 'Add a+b & c=d, 100% “naïve” <b>🚀</b>'
    const first = await copy.push({ 'index.html': '1' }, message)
    const [created, pushed] = await delivered(2)
    const main = { ref: 'refs/heads/main', kind: 'branch', name: 'main', deleted: false }
    expect(created).toMatchObject({ event: 'create', pushes: [], passed: [] })
    expect(pushed).toMatchObject({
      event: 'push',
      delivery: expect.stringMatching(/^[\da-f-]{36}$/),
      payload: { head_commit: { id: first, message: `${message}\n` } },
      pushes: [{ ...main, before: ZEROS, after: first }],
      passed: ['main'],
    })
    // docs/testing.md relies on this.
    if (!form) expect(pushed.context.rawBody.toString()).toMatch(/^{\n +"/)
    expect(pushed.context.provider).toBe('gitea')
    expect(pushed.context.headers['content-type']).toBe(contentType)
    expect(pushed.context.repository.fullName).toBe(repo.fullName)
    expect(pushed.context.repository.urls[0]).toBe(repo.url)

    const second = await copy.push({ 'index.html': '2' })
    expect(await delivered()).toMatchObject([
      { pushes: [{ ...main, before: first, after: second }], passed: ['main'] },
    ])

    await copy.git('reset', '--hard', first)
    const rewritten = await copy.commit({ 'index.html': '3' })
    await copy.git('push', '--force', 'origin', 'main')
    expect(await delivered()).toMatchObject([
      { pushes: [{ ...main, before: second, after: rewritten }], passed: ['main'] },
    ])
  })

  test('branches and tags are made, renamed and deleted', async () => {
    const { repo, copy, delivered } = await setUp()
    const sha = await copy.push()
    await delivered(2)

    await copy.git('push', 'origin', 'main:feature/ü')
    const branch = { ref: 'refs/heads/feature/ü', kind: 'branch', name: 'feature/ü' }
    expect(await delivered(2)).toMatchObject([
      { event: 'create', pushes: [], passed: [] },
      { event: 'push', pushes: [{ ...branch, before: ZEROS, after: sha }], passed: ['feature'] },
    ])

    // No push comes with a rename, or with the deletion of a branch.
    await repo.api('PATCH', '/branches/feature/ü', { name: 'renamed' })
    expect(await delivered(2)).toMatchObject([
      { event: 'create', payload: { ref: 'renamed' }, pushes: [] },
      { event: 'delete', pushes: [{ ...branch, deleted: true }], passed: ['branchDeleted'] },
    ])
    await copy.git('push', 'origin', '--delete', 'renamed')
    expect(await delivered()).toMatchObject([
      {
        event: 'delete',
        pushes: [{ name: 'renamed', after: ZEROS, deleted: true }],
        passed: ['branchDeleted'],
      },
    ])

    await copy.git('tag', '--annotate', '--message=First', 'v1.0')
    await copy.git('push', 'origin', 'v1.0')
    const tagObject = await copy.git('rev-parse', 'v1.0')
    const tag = { ref: 'refs/tags/v1.0', kind: 'tag', name: 'v1.0' }
    expect(await delivered(2)).toMatchObject([
      { event: 'create', pushes: [], passed: [] },
      {
        payload: { head_commit: { id: sha } },
        pushes: [{ ...tag, before: ZEROS, after: tagObject, deleted: false }],
        passed: ['tag'],
      },
    ])

    // A tag's deletion comes twice, and passes the filter once.
    await copy.git('push', 'origin', '--delete', 'v1.0')
    expect(await delivered(2)).toMatchObject([
      { event: 'delete', pushes: [], passed: [] },
      { event: 'push', pushes: [{ ...tag, after: ZEROS, deleted: true }], passed: ['tagDeleted'] },
    ])
  })

  test('test deliveries are pushes that delete nothing, and Redeliver makes a new id', async () => {
    const { copy, webhook, delivered } = await setUp()
    const sha = await copy.push()
    const [, original] = await delivered(2)

    await webhook.testByApi()
    expect(await delivered()).toMatchObject([
      { event: 'push', pushes: [{ before: sha, after: sha, deleted: false }], passed: ['main'] },
    ])
    await webhook.pressTestDelivery()
    expect(await delivered()).toMatchObject([
      { pushes: [{ name: 'main', before: ZEROS, after: ZEROS, deleted: false }], passed: ['main'] },
    ])

    await webhook.pressRedeliver(original.delivery)
    const [again] = await delivered()
    expect(again.context.rawBody).toEqual(original.context.rawBody)
    expect(again.delivery).not.toBe(original.delivery)
  })
})

test('a `when` that asks about no ref passes the `delete` event of a branch', async () => {
  const repo = await gitea.createRepository({ auto_init: true })
  await repo.api('POST', '/branches', { new_branch_name: 'old' })
  const deleted = []
  const hook = on({
    delete: [when({ repository: repo.fullName }), ({ ref }) => deleted.push(ref)],
  })
  const { next } = await receiver(repo, { hook }, { events: ['delete'] })
  await repo.api('DELETE', '/branches/old')
  expect(await next()).toMatchObject([{ event: 'delete', reason: 'done' }])
  expect(deleted).toEqual(['old'])
})
