import { deliver } from 'hookline/testing'
import { describe, expect, test } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'
import { FORGES, HTTPS, PAGE, SSH, contextOf } from './payloads.js'
import { NEW, OLD, PROVIDERS, ZEROS } from './senders.js'

const branch = { ref: 'refs/heads/fix/é', kind: 'branch', name: 'fix/é' }
const tag = { ref: 'refs/tags/v1.0', kind: 'tag', name: 'v1.0' }
const MOVED = { ...branch, before: OLD, after: NEW, deleted: false }
const PUSHES = [
  MOVED,
  { ...branch, before: ZEROS, after: NEW, deleted: false },
  { ...branch, before: OLD, after: ZEROS, deleted: true },
  { ...tag, before: ZEROS, after: NEW, deleted: false },
  { ...tag, before: OLD, after: ZEROS, deleted: true },
]

describe.each(Object.entries(FORGES))('%s', (_name, { provider, push, urls }) => {
  test.each([SECRET, false])('gives the common shapes, with `secret: %j`', async (secret) => {
    const { app, calls } = recordingApp({ provider: PROVIDERS, secret })
    for (const one of PUSHES) await deliver(app, { provider, ...push(one), secret: secret || '' })
    expect(calls.map(({ context }) => context.pushes)).toEqual(PUSHES.map((one) => [one]))
    expect(calls[0].context.repository).toEqual({ fullName: 'acme/site', urls })
  })

  test('gives the repository but no pushes for another event', async () => {
    expect(await contextOf(provider, 'other', push(MOVED).payload)).toEqual({
      pushes: [],
      repository: { fullName: 'acme/site', urls },
    })
  })

  test('leaves out a ref that is neither a branch nor a tag', async () => {
    const { event, payload } = push({ ...MOVED, ref: 'refs/notes/commits', kind: 'bookmark' })
    expect((await contextOf(provider, event, payload)).pushes).toEqual([])
  })

  test('accepts a push whose fields are missing or oddly typed', async () => {
    const { app, calls } = recordingApp({ provider })
    const odd = { ref: 7, project: [], repository: 'site', push: { changes: {} }, changes: [null] }
    for (const payload of [{}, [], odd]) {
      await deliver(app, { provider, event: push(MOVED).event, payload, secret: SECRET })
    }
    expect(calls.map(({ context }) => [context.pushes, context.repository])).toEqual(
      Array(3).fill([[], { fullName: '', urls: [] }]),
    )
  })
})

test('one Bitbucket delivery can move several refs', async () => {
  const cloud = FORGES['Bitbucket Cloud']
  const center = FORGES['Bitbucket Data Center']
  const inCloud = { push: { changes: PUSHES.flatMap((p) => cloud.push(p).payload.push.changes) } }
  const inCenter = { changes: PUSHES.flatMap((one) => center.push(one).payload.changes) }
  expect((await contextOf('bitbucket', 'repo:push', inCloud)).pushes).toEqual(PUSHES)
  expect((await contextOf('bitbucket', 'repo:refs_changed', inCenter)).pushes).toEqual(PUSHES)
})

test('a Data Center pull request is about its target, not the fork that it comes from', async () => {
  const side = (key) => ({ repository: { slug: 'site', project: { key } } })
  const payload = { pullRequest: { fromRef: side('~fork'), toRef: side('ACME') } }
  expect((await contextOf('bitbucket', 'pr:merged', payload)).repository.fullName).toBe('ACME/site')
})

test.each([
  ['System Hook', { event_name: 'push' }, 1],
  ['System Hook', { event_name: 'project_create' }, 0],
  ['System Hook', {}, 0],
  ['Push Hook', {}, 1],
  ['Push Hook', { object_kind: 'deployment' }, 0],
])("GitLab's %s with %j has %i pushes", async (event, kind, count) => {
  const { pushes } = await contextOf('gitlab', event, { ...kind, ref: 'refs/heads/main' })
  expect(pushes).toHaveLength(count)
})

test.each([
  [SSH, 'acme/site'],
  ['ssh://git@forge.example:2222/acme/web/site.git', 'acme/web/site'],
  [HTTPS, ''],
])('a GitLab job without `project` is named by its SSH URL, %s', async (url, fullName) => {
  const payload = { object_kind: 'build', repository: { git_ssh_url: url, homepage: PAGE } }
  expect((await contextOf('gitlab', 'Job Hook', payload)).repository).toEqual({
    fullName,
    urls: [url, PAGE],
  })
})

test.each([[{ ref: { id: tag.ref } }], [{ refId: tag.ref }]])(
  "Data Center's %j names the ref, and its DELETE is believed over the hash",
  async (named) => {
    const changes = [{ ...named, fromHash: OLD, toHash: NEW, type: 'DELETE' }]
    const { pushes } = await contextOf('bitbucket', 'repo:refs_changed', { changes })
    expect(pushes).toEqual([{ ...tag, before: OLD, after: NEW, deleted: true }])
  },
)

test.each([
  ['bitbucket', { new: { project: { key: 'ACME' }, slug: 'site' } }, 'ACME/site'],
  ['bitbucket', { repository: { slug: 'site' } }, ''],
  ['gitlab', { project: { path_with_namespace: 'a/b', git_ssh_url: SSH } }, 'a/b'],
  ['gitlab', { path_with_namespace: 'a/b' }, 'a/b'],
  ['gitlab', { repository: { url: 'git@example.org:a/b.git' } }, 'a/b'],
  ['gitlab', { repository: { url: 'git@example.org:a/b.github' } }, ''],
  ['gitlab', { repository: { url: 'https://example.org:8443/a/b.git' } }, ''],
  ['slack', { repository: { full_name: 'a/b' } }, ''],
])("to %s, the repository of %j is '%s'", async (provider, payload, fullName) => {
  const { repository } = await contextOf(provider, 'other', payload)
  expect(repository).toEqual({ fullName, urls: expect.any(Array) })
})
