import { when } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { expect, test } from 'vitest'
import { deletion, receiver } from './forge.js'

const repository = {
  full_name: 'Octo/Site',
  clone_url: 'https://github.com/Octo/Site.git',
  ssh_url: 'git@github.com:Octo/Site.git',
}
const push = (ref) => ({ ref: `refs/${ref}`, after: 'a'.repeat(40), repository })
const passes = async (options, payload, call = {}) =>
  (await callHook(when(options), payload, call)).result

test.each([
  [{ branch: 'main' }, 'heads/main', true],
  [{ branch: 'main' }, 'heads/not-main', false],
  [{ branch: 'main' }, 'heads/x/main', false],
  [{ branch: 'main' }, 'heads/main/x', false],
  [{ branch: 'main' }, 'heads/Main', false],
  [{ branch: 'main' }, 'tags/main', false],
  [{ tag: 'v*' }, 'tags/v1.0', true],
  [{ tag: 'v*' }, 'heads/v1.0', false],
  [{ tag: 'v1.0' }, 'tags/v1x0', false],
  [{ tag: 'v[0-9]*+b' }, 'tags/v1.0+b', true],
  [{ branch: 'release/*' }, 'heads/release/1', true],
  [{ branch: 'release/*' }, 'heads/release/1/fix', false],
  [{ branch: 'release/**' }, 'heads/release/1/fix', true],
  [{ branch: 'release/**' }, 'heads/release', false],
  [{ branch: 'release**' }, 'heads/release', true],
  [{ branch: 'release**' }, 'heads/release/1', true],
  [{ branch: 'release**' }, 'heads/release-1/a/b', true],
  [{ branch: 'release**' }, 'heads/x/release', false],
  [{ branch: '**-rc' }, 'heads/a/b/c-rc', true],
  [{ branch: '**-rc' }, 'heads/a-rc/b', false],
  [{ branch: '{a/**,b}' }, 'heads/a/b/c', true],
  [{ tag: 'v[!0-9]*' }, 'tags/v1', false],
  [{ tag: 'v[!0-9]*' }, 'tags/vx', true],
  [{ branch: '{main,dev}' }, 'heads/dev', true],
  [{ branch: ['**', '!wip/**'] }, 'heads/wip/x', false],
  [{ branch: '!wip/**' }, 'heads/a/b', true],
  [{ branch: '!wip/**' }, 'tags/v1', false],
  [{ branch: 'fix(a)' }, 'heads/fixa', false],
  [{ branch: 'fix(a)*' }, 'heads/fix(a)-2', true],
  [{ branch: 'a|b' }, 'heads/a', false],
  [{ branch: 'main', tag: 'v*' }, 'tags/v1', true],
  [{ branch: 'main', repository: 'octo/other' }, 'heads/main', false],
])('%j on %s: %s', async (options, ref, expected) => {
  expect(await passes(options, push(ref))).toBe(expected)
})

test('a deletion matches only with `deleted`, which matches nothing else', async () => {
  const gone = deletion(push('heads/main'))
  expect(await passes({ branch: 'main' }, gone)).toBe(false)
  expect(await passes({ repository: 'octo/site' }, gone)).toBe(false)
  expect(await passes({ branch: 'main', deleted: true }, gone)).toBe(true)
  expect(await passes({ branch: 'main', deleted: true }, push('heads/main'))).toBe(false)
})

test('an event with a `ref` is no push', async () => {
  const call = { event: 'workflow_dispatch' }
  expect(await passes({ branch: 'main' }, push('heads/main'), call)).toBe(false)
  expect(await passes({ repository: 'octo/site' }, push('heads/main'), call)).toBe(true)
})

test('every ref of a delivery is considered', async () => {
  const side = (name) => ({ type: 'branch', name, target: { hash: 'abc' } })
  const changes = [{ new: side('dev') }, { old: side('gone'), new: null }, { new: side('main') }]
  const call = { provider: 'bitbucket', event: 'repo:push' }
  expect(await passes({ branch: 'main' }, { push: { changes } }, call)).toBe(true)
  expect(await passes({ branch: 'gone' }, { push: { changes } }, call)).toBe(false)
})

test.each([
  ['octo/site', true],
  ['octo/*', true],
  ['github.com/octo/site', true],
  ['https://github.com/octo/site', true],
  ['https://www.github.com/octo/site/?tab=readme', true],
  ['https://user:token@github.com/octo/site.git', true],
  ['git@github.com:octo/site', true],
  ['ssh://git@ssh.github.com:443/octo/site.git', true],
  ['git://github.com/octo/*', true],
  ['site', false],
  ['octo/sit', false],
  ['https://example.com/octo/site', false],
  ['https://github.com/octo/site-2', false],
  [['octo/*', '!octo/site'], false],
])('the repository %s: %s', async (pattern, expected) => {
  expect(await passes({ repository: pattern }, push('heads/main'))).toBe(expected)
})

test.each([
  'https://forge.example/projects/KEY/repos/site/browse',
  'https://forge.example/scm/key/site.git',
  'ssh://git@forge.example:7999/key/site.git',
])('Bitbucket Data Center is matched by %s when it sends only its web URL', async (url) => {
  const links = { self: [{ href: 'https://forge.example/projects/KEY/repos/site/browse' }] }
  const call = { provider: 'bitbucket', event: 'pr:opened' }
  expect(await passes({ repository: url }, { repository: { links } }, call)).toBe(true)
})

test.each([
  [{ 'a.list.0.name': 'x', n: 0 }, true],
  [{ 'a.list.0.name': 'x', n: 1 }, false],
  [{ n: '0' }, false],
  [{ n: true, a: true }, true],
  [{ no: true }, false],
  [{ no: false, nothing: null }, true],
  [{ nothing: true }, false],
  [{ 'a.missing.deeper': true }, false],
  [{ 'a.constructor': true }, false],
  [{ missing: /undefined/ }, false],
  [{ 'a.list.0.name': ['y', /^x$/] }, true],
  [{ 'a.dotted.key.inner': 1 }, true],
])('the payload condition %j: %s', async (payload, expected) => {
  const a = { list: [{ name: 'x' }], 'dotted.key': { inner: 1 } }
  expect(await passes({ payload }, { a, n: 0, no: false, nothing: null })).toBe(expected)
})

test('a RegExp with the g flag matches every time', async () => {
  const hook = when({ payload: { a: /x/g } })
  expect((await callHook([hook, hook], { a: 'x' })).result).toBe(true)
})

test('headers match in any case, and their values stay out of the log', async () => {
  const hook = when({ headers: { 'X-Token': 'right', 'X-Id': 7 } })
  const call = (token) => callHook(hook, {}, { headers: { 'x-token': token, 'x-id': '7' } })
  expect((await call('right')).result).toBe(true)
  expect(await call('wrong')).toEqual({
    result: false,
    logs: [
      {
        level: 'info',
        message: '`when` declines the delivery: the header "X-Token" does not match.',
      },
    ],
  })
})

test('by name, a push to another branch gets 202 and the log says why', async () => {
  const { send, logText } = await receiver({ When: { branch: 'main' } })
  expect(await send(push('heads/main'))).toMatchObject({ status: 200 })
  expect(await send(push('heads/dev'))).toMatchObject({ status: 202, reason: 'declined' })
  expect(logText()).toContain('it pushes branch "dev", which does not match {"branch":"main"')
})

test.each([
  [{ branches: 'main' }, /Did you mean `branch`/],
  [{ branch: undefined }, /`when.branch` must be/],
  [{ branch: [] }, /empty list/],
  [{ branch: 'refs/heads/main' }, /without refs\/heads/],
  [{ tag: /v/ }, /`when.tag` must be/],
  [{ deleted: 'yes' }, /true or false/],
  [{ payload: { sender: { login: 'x' } } }, /dot path/],
  [{ headers: { token: undefined } }, /`when.headers.token`/],
])('%j is refused at once', (options, message) => {
  expect(() => when(options)).toThrow(message)
})
