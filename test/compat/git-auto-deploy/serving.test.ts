import { expect, test } from 'vitest'
import { sharedServer } from '../shared-server.js'
import { githubPush, gitlabPush, withSend } from './sending.js'

const { home, use } = sharedServer(['trace', 'site'])
const serve = async (config) => withSend(await use(config))

const urlOf = (name) => `https://git.example.test/team/${name}.git`
const entry = (name, more = {}) => ({ url: urlOf(name), deploy: `echo ${name} >>~/trace`, ...more })
const guarded = (name) => entry(name, { 'secret-token': `secret-of-${name}` })

const SENDERS = {
  github: githubPush,
  gitlab: gitlabPush,
  gitea: (url) => ({ ...githubPush(url), provider: 'gitea' }),
  gogs: (url) => ({ ...githubPush(url), provider: 'gogs' }),
  bitbucket: (href) => ({
    provider: 'bitbucket',
    event: 'repo:refs_changed',
    payload: { repository: { links: { clone: [{ href }] } } },
  }),
  nameless: (url) => ({ ...githubPush(url), headers: { 'x-github-event': undefined } }),
}

test.each([
  ['all have secrets', []],
  ['another has none', [entry('open')]],
])('only its own secret deploys a repository, when %s', async (_, others) => {
  const server = await serve({ repositories: [guarded('a'), guarded('b'), ...others] })
  for (const push of Object.values(SENDERS)) {
    const toB = push(urlOf('b'))
    expect(await server.send(toB)).toBe('403 signature-missing')
    expect(await server.send({ ...toB, secret: 'wrong' })).toBe('403 signature-mismatch')
    expect(await server.send({ ...toB, secret: 'secret-of-a' })).toBe('403 signature-mismatch')
  }
  expect(home.read('trace')).toBeUndefined()
  for (const push of Object.values(SENDERS)) {
    expect(await server.send({ ...push(urlOf('b')), secret: 'secret-of-b' })).toBe('200 done')
  }
  expect(home.read('trace')).toBe('b\n'.repeat(6))
  expect(server.output()).not.toContain('secret-of-')
})

test('a payload that names several repositories deploys only those that it may', async () => {
  const server = await serve({ repositories: [guarded('a'), guarded('b'), entry('open')] })
  const payload = { repository: { url: urlOf('a'), clone_url: urlOf('b'), ssh_url: urlOf('open') } }
  expect(await server.send({ payload })).toBe('200 done')
  expect(home.read('trace')).toBe('open\n')
  expect(await server.send({ payload, secret: 'secret-of-a', form: true })).toBe('200 done')
  expect(home.read('trace')).toBe('open\na\nopen\n')
  await server.printed(/skipped: for the secret-token of \S+b\.git, the signature does not match/)
})

test("a payload's URLs never choose what is cloned", async () => {
  home.remote(urlOf('site'))
  const other = home.remote(urlOf('other'))
  other.commit('forged')
  const repositories = [guarded('site')].map((one) => ({ ...one, path: 'site' }))
  const { send } = await serve({ repositories })
  const repository = { clone_url: urlOf('other'), ssh_url: other.path, url: urlOf('site') }
  const payload = { ref: 'refs/heads/master', repository }
  expect(await send({ payload, secret: 'secret-of-site' })).toBe('200 done')
  expect(home.read('site/version')).toBe('1')
})

test('a URL matches in any spelling, at any path, and no other URL does', async () => {
  const url = 'https://deploy:hidden-password@git.example.test/team/site'
  const server = await serve({ repositories: [entry('site', { url })] })
  for (const spelling of [urlOf('site'), 'git@git.example.test:team/site.git']) {
    expect(await server.send(githubPush(spelling), '/any/path')).toBe('200 done')
  }
  for (const wrong of [urlOf('site2'), 'https://example.test/team/site.git', 'x'.repeat(1e6), 7]) {
    expect(await server.send(githubPush(wrong))).toBe('400 event-not-accepted')
  }
  await server.printed(/no repository matches it\. Set a url or match-url to one of "\S+site2/)
  expect(server.output()).not.toContain('hidden-password')
})

test('a failed command holds back neither the next nor another repository', async () => {
  const failing = entry('site', { deploy_commands: ["echo 'it broke' >&2; exit 3", 'if ('] })
  const server = await serve({
    global_deploy: ['', 'echo post >>~/trace # done'],
    repositories: [failing, entry('site', { deploy: 'echo second >>~/trace' })],
  })
  expect(await server.send(githubPush(urlOf('site')))).toBe('202 hook-failed')
  expect(home.read('trace')).toBe('site\npost\nsecond\npost\n')
  await server.printed(/A hook failed.*it broke/)
})

test('deploys of one repository never overlap, and unfinished builds start none', async () => {
  const deploy = 'mkdir busy && sleep 0.05 && echo ran >>trace && rmdir busy'
  const { send } = await serve({ repositories: [entry('site', { deploy })] })
  const push = gitlabPush(urlOf('site'))
  const running = { ...push, payload: { ...push.payload, build_status: 'running' } }
  expect(await send(running)).toBe('202 declined')
  const nameless = { payload: running.payload, headers: { 'x-github-event': undefined } }
  expect(await send(nameless)).toBe('202 declined')
  expect(await Promise.all([push, push, push].map((one) => send(one)))).toEqual(
    Array(3).fill('200 done'),
  )
})
