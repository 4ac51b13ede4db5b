// Events that move a ref in some other way than an ordinary push.
import { when } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { expect, test } from 'vitest'
import { NEW, OLD, ZEROS } from './senders.js'

const readPushes = (_payload, _event, _id, _log, { pushes }) => pushes
const pushesIn = async (provider, event, payload) =>
  (await callHook(readPushes, payload, { provider, event })).result
const passes = async (options, provider, event, payload) =>
  (await callHook(when(options), payload, { provider, event })).result

const TEST_PUSH = { ref: 'refs/heads/main', before: ZEROS, after: ZEROS }

test.each([
  ['gitea', 'push'],
  ['gogs', 'push'],
  ['github', 'push'],
  ['gitlab', 'Push Hook'],
])('to %s, a branch with zeros on both sides is pushed, not deleted', async (provider, event) => {
  expect(await pushesIn(provider, event, TEST_PUSH)).toEqual([
    { ...TEST_PUSH, kind: 'branch', name: 'main', deleted: false },
  ])
  expect(await passes({ deleted: true }, provider, event, TEST_PUSH)).toBe(false)
  expect(await passes({ branch: 'main' }, provider, event, TEST_PUSH)).toBe(true)
})

test.each([
  [{ ...TEST_PUSH, deleted: true }],
  [{ ...TEST_PUSH, ref: 'refs/tags/v1' }],
  [{ ...TEST_PUSH, before: OLD }],
])('%j is still a deletion', async (payload) => {
  expect(await pushesIn('gitea', 'push', payload)).toMatchObject([{ deleted: true }])
})

const deletion = (ref, kind, name) => ({ ref, kind, name, before: '', after: ZEROS, deleted: true })
const BRANCH_GONE = [deletion('refs/heads/fix/a', 'branch', 'fix/a')]
const NEW_TAG = { ref: 'refs/tags/v1', kind: 'tag', name: 'v1', before: ZEROS, after: NEW }

test.each([
  ['gitea', 'delete', 'branch', 'fix/a', BRANCH_GONE],
  ['gitea', 'delete', 'branch', 'refs/heads/fix/a', BRANCH_GONE],
  ['gogs', 'delete', 'branch', 'fix/a', BRANCH_GONE],
  ['gogs', 'delete', 'tag', 'v1', [deletion('refs/tags/v1', 'tag', 'v1')]],
  ['gogs', 'create', 'tag', 'v1', [{ ...NEW_TAG, deleted: false }]],
  // For these a push is sent too, and a hook must not act twice.
  ['gitea', 'delete', 'tag', 'v1', []],
  ['gitea', 'create', 'tag', 'v1', []],
  ['gogs', 'create', 'branch', 'fix/a', []],
  ['github', 'delete', 'branch', 'fix/a', []],
])("%s's %s event for the %s %s", async (provider, event, ref_type, ref, expected) => {
  expect(await pushesIn(provider, event, { ref, ref_type, sha: NEW })).toEqual(expected)
})

test.each([
  [{}, true],
  [{ payload: { ref_type: 'branch' } }, true],
  [{ deleted: true }, true],
  [{ deleted: true, branch: 'fix/*' }, true],
  [{ deleted: true, branch: 'main' }, false],
  [{ branch: 'fix/*' }, false],
  [{ deleted: false }, false],
])("when(%j) for Gitea's deletion of a branch is %s", async (options, expected) => {
  const payload = { ref: 'fix/a', ref_type: 'branch' }
  expect(await passes(options, 'gitea', 'delete', payload)).toBe(expected)
})

test("GitLab's repository_update has one push for each change", async () => {
  const changes = [
    { ref: 'refs/heads/main', before: OLD, after: NEW },
    { ref: 'refs/tags/v1', before: OLD, after: ZEROS },
    { ref: 'refs/merge-requests/1/head', before: OLD, after: NEW },
  ]
  const payload = { event_name: 'repository_update', changes }
  expect(await pushesIn('gitlab', 'System Hook', payload)).toEqual([
    { ...changes[0], kind: 'branch', name: 'main', deleted: false },
    { ...changes[1], kind: 'tag', name: 'v1', deleted: true },
  ])
  const other = { event_name: 'project_update', changes }
  expect(await pushesIn('gitlab', 'System Hook', other)).toEqual([])
})

test.each([
  'other/scm/team/site',
  'scm/team/site',
  'projects/team/repos/site',
  'other/projects/team/repos/site/browse',
])('the path %s is team/site on Bitbucket alone', async (path) => {
  const url = `https://forge.example/${path}`
  const gitlab = { project: { path_with_namespace: path, git_http_url: `${url}.git` } }
  const gitea = { repository: { full_name: path, clone_url: `${url}.git` } }
  const bitbucket = { repository: { links: { clone: [{ href: url }] } } }
  const options = { repository: 'https://forge.example/team/site' }
  expect(await passes(options, 'gitlab', 'Push Hook', gitlab)).toBe(false)
  expect(await passes(options, 'gitea', 'push', gitea)).toBe(false)
  expect(await passes(options, 'bitbucket', 'repo:refs_changed', bitbucket)).toBe(true)
  expect(await passes({ repository: url }, 'gitlab', 'Push Hook', gitlab)).toBe(true)
})

test.each([
  ['annotated_tag', 'refs/tags/x'],
  ['named_branch', 'refs/heads/x'],
])("Bitbucket Cloud's %s is %s", async (type, ref) => {
  const changes = [{ old: null, new: { type, name: 'x', target: { hash: NEW } } }]
  expect(await pushesIn('bitbucket', 'repo:push', { push: { changes } })).toMatchObject([{ ref }])
})

test.each(['git@bitbucket.org:acme/site.git', 'git@ssh.bitbucket.org:acme/site.git'])(
  '%s matches a delivery from Bitbucket Cloud',
  async (repository) => {
    const payload = { repository: { full_name: 'acme/site' } }
    expect(await passes({ repository }, 'bitbucket', 'repo:push', payload)).toBe(true)
  },
)
