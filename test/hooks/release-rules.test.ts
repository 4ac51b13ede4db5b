import { existsSync, mkdirSync, readdirSync, realpathSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { deploy, release } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { describe, expect, test } from 'vitest'
import { serve } from '../support/http.js'
import { start } from '../support/processes.js'
import { asRun, forge, git, read, write } from './forge.js'
import { plannedForge, useGitConfig } from './planned-forge.js'
import { releasing, unlessSick } from './releasing.js'

describe.each([
  ['release', (site, options) => release({ root: site.workTree, ...options })],
  ['deploy', (site, options) => deploy({ workTree: site.workTree, ...options })],
])('`paths` on %s', (name, make) => {
  test('compares with the deployed commit, whatever the payload says', async () => {
    const site = forge()
    const hook = make(site, { url: site.url, branch: 'main', paths: ['api/**', '!**/*.md'] })
    const deploys = async (push) => (await callHook(hook, push)).result
    expect(await deploys(site.first)).toBe(true)
    const claim = { commits: [{ modified: ['api/app.js'] }] }
    expect(await deploys({ ...site.commit({ 'api/notes.md': '' }), ...claim })).toBe(false)
    site.commit({ 'api/é "x".js': 'its delivery is lost' })
    expect(await deploys(site.commit({ 'page.txt': 'two' }))).toBe(true)
    git(site.url, 'mv', 'api', 'elsewhere')
    expect(await deploys(site.commit({}))).toBe(true)
    expect(await deploys(site.commit({ 'page.txt': 'three' }))).toBe(false)
  })

  test.each([
    ['**/*.txt', true],
    ['./vendor/lib/inner/**', true],
    ['vendor/*/inner/**', true],
    ['{vendor,other}/lib/inner', true],
    ['vendor/library/**', false],
    ['*.txt', false],
    [['**/*.txt', '!vendor'], false],
    ['!vendor/lib/*', true],
  ])('%j for a submodule that moves is %s', async (paths, expected) => {
    const site = plannedForge()
    useGitConfig(site.root)
    const hook = make(site, { url: site.url, branch: 'main', submodules: true, paths })
    await callHook(hook, site.push({ 'vendor/lib': 'old' }))
    expect((await callHook(hook, site.push({ 'vendor/lib': 'new' }))).result).toBe(expected)
  })

  test('repairs a repository whose deployed commit cannot be read', async () => {
    const site = forge()
    const hook = make(site, { url: site.url, branch: 'main', paths: 'api/**' })
    const deployed = site.commit({ 'api/app.js': 'one', 'docs/a': 'one' })
    await callHook(hook, deployed)
    const declined = site.commit({ 'docs/a': 'two' })
    expect((await callHook(hook, declined)).result).toBe(false)
    const id = git(site.url, 'rev-parse', `${deployed.after}:docs`)
    const clone = name === 'release' ? join(site.workTree, 'repo') : site.workTree
    const object = `.git/objects/${id.slice(0, 2)}/${id.slice(2)}`
    rmSync(join(clone, object))
    write(clone, { [object]: '' })
    expect((await callHook(hook, site.commit({ 'api/app.js': 'two' }))).result).toBe(true)
  })
})

test('a failure between the fetch and the build is in the history', async () => {
  const { hook, first, commit } = await releasing()
  await callHook(hook, first)
  const queue = { wasCancelled: () => Promise.reject(new Error('The store is down')) }
  const second = commit({})
  await expect(callHook(asRun(hook, { queue }), second)).rejects.toThrow('The store is down')
  expect((await hook.history())[0]).toMatchObject({ sha: second.after, result: 'failed' })
})

test('`paths` does not hold back the push after a deploy that failed', async () => {
  const { url, workTree, first, commit } = forge()
  const hook = deploy({ url, workTree, paths: 'api/**', command: { shell: 'test ! -e broken' } })
  await callHook(hook, first)
  await expect(callHook(hook, commit({ 'api/a': '', broken: '' }))).rejects.toThrow('code 1')
  git(url, 'rm', '-rq', 'api', 'broken')
  expect((await callHook(hook, commit({}))).result).toBe(true)
})

test('`retryBuilds: false` makes a failed build final, and not a failed fetch', async () => {
  const { hook, first, url } = await releasing({ build: ['false'], retryBuilds: false })
  await expect(callHook(hook, first)).rejects.toMatchObject({ code: 'ERR_HOOKLINE_NO_RETRY' })
  rmSync(url, { recursive: true })
  await expect(callHook(hook, first)).rejects.toMatchObject({ code: 'ERR_HOOKLINE_COMMAND' })
})

test.each([
  ['the body', (res, sha) => res.end(`{"commit":"${sha}"}`), 200],
  ['a header', (res, sha) => res.setHeader('x-commit', sha.slice(0, 7)).end(), 200],
  ['too few characters', (res, sha) => res.end(sha.slice(0, 6)), 500],
  ['another commit', (res) => res.end('0'.repeat(40)), 500],
])('`health.revision` with %s', async (_name, answer, status) => {
  const url = await serve((_req, res) => answer(res, site.first.after))
  const site = await releasing({ health: { url, revision: true, withinMs: 0 } })
  expect((await site.send(site.first)).status).toBe(status)
})

test('`health.stableMs` fails a release that passes only at first', async () => {
  let count = 0
  const url = await serve((_req, res) => res.writeHead(++count < 3 ? 200 : 503).end())
  const { send, first } = await releasing({ health: { url, stableMs: 60_000 } })
  expect((await send(first)).body).toMatch(/passed, but failed .*answered 503/)
})

test('the error says so when the old release does not come back either', async () => {
  const { send, first, commit, live } = await releasing({
    health: unlessSick,
    build: { shell: 'test ! -e sick || touch ../../current/sick' },
  })
  await send(first)
  expect((await send(commit({ sick: '', 'page.txt': 'two' }))).body).toContain('the site is down')
  expect(live()).toBe('one')
})

test('a run for the live commit does not report success while the site is down', async () => {
  const { send, first, commit, url, www } = await releasing({
    health: unlessSick,
    build: { shell: 'test ! -e sick || touch ../../current/sick' },
  })
  await send(first)
  await send(commit({ sick: '' }))
  git(url, 'update-ref', 'refs/heads/main', first.after)
  expect(await send(first)).toMatchObject({ status: 500, body: expect.stringContaining('--force') })
  rmSync(join(www, 'current/sick'))
  expect((await send(first)).status).toBe(200)
})

test('the history has every build, switch back and rollback, newest first', async () => {
  const { send, first, commit, hook, url } = await releasing({
    build: { shell: 'test ! -e broken' },
    health: unlessSick,
  })
  await send(first)
  const second = commit({}, 'Second\n\nBody')
  await send(second)
  await send(commit({ sick: '' }, 'Sick'))
  await send(commit({ broken: '' }, 'Broken'))
  await hook.rollback()
  git(url, 'reset', '--hard', '--quiet', first.after)
  expect(await hook.history()).toMatchObject([
    { cause: 'rollback', result: 'live', sha: first.after },
    { title: 'Broken', result: 'failed', error: expect.stringContaining('code 1') },
    { title: 'Sick', result: 'switched-back' },
    {
      title: 'Second',
      result: 'live',
      cause: 'delivery',
      sha: second.after,
      ref: 'refs/heads/main',
    },
    { result: 'live', sha: first.after },
  ])
})

test('a new annotated tag on the live commit is recorded, by the commit', async () => {
  const { url, workTree, first, payload } = forge()
  const hook = release({ root: workTree, url, tag: 'v*' })
  for (const name of ['v1', 'v2']) {
    git(url, 'tag', '--annotate', '-mA tag', name)
    await callHook(hook, payload(`refs/tags/${name}`))
  }
  const sha = first.after
  expect(await hook.list()).toMatchObject([{ sha, ref: 'refs/tags/v2' }])
  expect(await hook.history()).toMatchObject([
    { sha, ref: 'refs/tags/v2' },
    { sha, ref: 'refs/tags/v1' },
  ])
})

test("a new shared folder gets the commit's subfolders, and an existing one is left alone", async () => {
  const { send, commit, www } = await releasing({ shared: ['storage/', 'uploads/'] })
  mkdirSync(join(www, 'shared/uploads'), { recursive: true })
  await send(commit({ 'storage/framework/views/.gitignore': '*', 'uploads/a/b': '' }))
  expect(readdirSync(join(www, 'shared'), { recursive: true }).sort()).toEqual([
    'storage',
    'storage/framework',
    'storage/framework/views',
    'uploads',
  ])
})

test('the remedy for a root that Capistrano made works', async () => {
  const { send, first, root, url, www, live } = await releasing()
  write(www, { 'revisions.log': '' })
  git(root, 'clone', '--quiet', '--mirror', url, join(www, 'repo'))
  expect((await send(first)).body).toMatch(/Capistrano.*Remove it/)
  rmSync(join(www, 'repo'), { recursive: true })
  expect([(await send(first)).status, live()]).toEqual([200, 'one'])
})

test('a folder that a process runs in stays, where the system can tell', async () => {
  const { send, first, commit, livePath, folders, logText } = await releasing({ keep: 1 })
  await send(first)
  const old = livePath()
  const service = start('sleep', ['600'], { cwd: old })
  await send(commit({}))
  if (process.platform === 'linux') {
    expect(logText()).toContain(`the process ${service.child.pid} (sleep)`)
    expect(read(old, 'page.txt')).toBe('one')
  }
  await service.kill()
  await send(commit({}))
  expect(folders()).toHaveLength(1)
})

test('so does one that only the arguments of a process name, with a space in its path', async () => {
  const { root, url, first, commit } = forge()
  const www = join(root, 'my site')
  const hook = release({ root: www, url, branch: 'main', keep: 1 })
  await callHook(hook, first)
  const script = realpathSync(join(www, 'current/page.txt'))
  start('tail', ['-f', script])
  await callHook(hook, commit({}))
  expect(existsSync(script)).toBe(process.platform === 'linux')
})
