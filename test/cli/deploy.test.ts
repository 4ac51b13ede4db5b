import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { forge, git, read } from '../hooks/forge.js'
import { checked } from '../server/checking.js'
import { hookline as spawned } from '../server/command.js'
import { hookline } from './in-process.js'

const SECRET = 'the secret of this route'
const configWith = (hook) => ({ routes: { '/site': { secret: { env: 'WEBHOOK_SECRET' }, hook } } })

function configured(settings = {}, before = []) {
  const site = forge()
  const build = { shell: 'echo >> ../../../builds; env > environment; test ! -e broken' }
  const Release = {
    root: 'live',
    url: site.url,
    ...(!settings.tag && { branch: 'main' }),
    build,
    ...settings,
  }
  const options = {
    folder: site.root,
    files: { 'hooks.json': configWith([...before, { Release }]) },
  }
  const run = (name, ...flags) =>
    hookline([name, 'hooks.json', ...flags], {
      ...options,
      env: name === 'deploy' ? { WEBHOOK_SECRET: SECRET } : {},
    })
  return { ...site, run, builds: () => read(site.root, 'builds').length }
}

test('deploy exits with 0 only if the commit is live, and status tells the same', async () => {
  const { run, root, url, first, commit, builds } = configured()
  const status = async () => {
    const { code, stdout } = await run('status', '--json')
    return [code, ...JSON.parse(stdout)]
  }
  expect(await status()).toEqual([0, { route: '/site', live: null, last: null, waiting: 0 }])
  expect([(await run('deploy')).code, (await run('deploy')).code, builds()]).toEqual([0, 0, 1])
  expect(read(root, 'live/current/environment')).not.toContain(SECRET)

  const broken = commit({ broken: '' })
  expect((await run('deploy')).code).toBe(1)
  const last = { sha: broken.after, result: 'failed', cause: 'manual' }
  expect(await status()).toMatchObject([1, { live: { sha: first.after }, last }])

  rmSync(join(url, 'broken'))
  commit({}, 'The fix')
  await run('deploy')
  await run('rollback')
  expect(await run('deploy')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('rolled back'),
  })
  expect((await run('deploy', '--force')).code).toBe(0)
  expect(await run('status')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/Live: +\w{7} The fix, since/),
  })
})

test('deploy runs the checks before the hook', async () => {
  const { run } = configured({}, [{ When: { branch: 'other' } }])
  expect(await run('deploy')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('is not live'),
  })
  expect((await run('deploy', '--commit', 'abcdef0')).code).toBe(2)
})

test('a hook that follows tags needs --tag', async () => {
  const { run, url, first } = configured({ tag: 'v*' })
  git(url, 'tag', '--annotate', '-mA tag', 'v1')
  expect(await run('deploy')).toMatchObject({ code: 2, stderr: expect.stringContaining('--tag') })
  expect(await run('deploy', '--tag', 'v1')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(first.after),
  })
})

test('--commit skips the checks, and not even --force takes a commit off the branch', async () => {
  const { run, url, first, commit } = configured({ commit: 'run.sha' }, [
    { When: { branch: 'other' } },
  ])
  git(url, 'checkout', '--quiet', '-bfork')
  const foreign = commit({})
  expect((await run('deploy', '--commit', foreign.after, '--force')).code).toBe(1)
  expect(await run('deploy', '--commit', first.after)).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('skipped'),
  })
})

test("neither deploy nor rollback gives a command the route's secret", async () => {
  const env = { COPY: { env: 'WEBHOOK_SECRET' }, OTHER: 'kept' }
  const { root, commit } = forge()
  const restart = { shell: 'echo "$OTHER $COPY" >> ../../../restarts', env }
  const config = configWith({ Release: { root: 'live', url: 'site', branch: 'main', restart } })
  const options = { folder: root, files: { 'hooks.json': config }, env: { WEBHOOK_SECRET: SECRET } }
  await hookline(['deploy', 'hooks.json'], options)
  commit({})
  await hookline(['deploy', 'hooks.json'], options)
  await hookline(['rollback', 'hooks.json'], options)
  expect(read(root, 'restarts')).toBe('kept \n'.repeat(3))
})

/** Two Release hooks under All, of which the second has `settings` and the hooks `before` it. */
function twoHooks(settings, before = []) {
  const site = forge()
  const Release = { root: 'a', url: site.url, branch: 'main' }
  const b = [...before, { Release: { ...Release, root: 'b', ...settings } }]
  const files = { 'hooks.json': configWith({ All: { a: { Release }, b } }) }
  const run = (name, ...flags) =>
    hookline([name, 'hooks.json', ...flags], { folder: site.root, files })
  return { ...site, run }
}

test('one live hook does not make up for another whose commit failed or was rolled back', async () => {
  const { run, commit, url } = twoHooks({ restart: ['test', '!', '-e', 'broken'] })
  await run('deploy')
  commit({ broken: '' })
  await run('deploy')
  const failure = (text) => ({ code: 1, stderr: expect.stringContaining(text) })
  expect(await run('deploy')).toMatchObject(failure('failed its check'))
  rmSync(join(url, 'broken'))
  commit({})
  await run('deploy')
  await run('rollback', '--handler', 'b')
  expect(await run('deploy')).toMatchObject(failure('rolled back'))
})

test('a hook whose paths did not change need not be live', async () => {
  const { run, commit } = twoHooks({ paths: 'b/**' })
  await run('deploy')
  commit({ 'page.txt': 'two' })
  expect(await run('deploy')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('not live'),
  })
})

test('a hook that waits for a commit from CI need not be live', async () => {
  expect((await twoHooks({ commit: 'run.sha' }).run('deploy')).code).toBe(0)
})

test('each branch must be live somewhere', async () => {
  const blocked = twoHooks({ branch: 'next' }, [{ When: { branch: 'main' } }])
  git(blocked.url, 'branch', 'next')
  expect((await blocked.run('deploy')).code).toBe(1)
  const open = twoHooks({ branch: 'next' })
  git(open.url, 'branch', 'next')
  expect((await open.run('deploy')).code).toBe(0)
})

test('deploy exits although a module keeps a timer running', async () => {
  const { root } = forge()
  const files = {
    'hooks.json': configWith(['+./busy.mjs', { Release: { root: 'live', url: 'site' } }]),
    'busy.mjs': 'setInterval(() => {}, 1000); export default () => true',
  }
  expect((await spawned(['deploy', 'hooks.json'], { folder: root, files })).code).toBe(0)
})

const Release = { root: 'a', url: 'https://localhost/site.git', branch: 'main' }

test.each([
  [{ Release: { ...Release, shared: ['.env'] } }, /\.env.*every deploy fails/],
  [
    { Release: { ...Release, restart: ['no-such-program'] } },
    /"no-such-program", which is not found/,
  ],
  [[{ When: { payload: { 'commits.*.modified': 'a' } } }, { Release }], /never matches.*`paths`/],
  [
    [
      { Release: { ...Release, paths: ['a/**'] } },
      { Release: { ...Release, root: 'b', paths: ['b/**'] } },
    ],
    /under `All`/,
  ],
])('check warns of %j', async (hook, warning) => {
  const found = await checked(configWith(hook), {
    name: 'hooks.json',
    env: { WEBHOOK_SECRET: SECRET },
  })
  expect(found).toMatchObject({ errors: '', warnings: expect.stringMatching(warning) })
})
