import { readlinkSync } from 'node:fs'
import { basename, join } from 'node:path'
import { release } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { expect, test } from 'vitest'
import { forge, read } from '../hooks/forge.js'
import { hookline } from './in-process.js'

const SECRET = 'the secret of this route'
const CDN_KEY = 'the key for the restart'

const route = (settings = {}) => ({
  secret: { env: 'WEBHOOK_SECRET' },
  hook: [
    { When: { branch: 'main' } },
    {
      Release: {
        root: 'live',
        url: { env: 'REPOSITORY_URL' },
        token: { file: 'missing.token' },
        branch: 'main',
        catchUp: true,
        ...settings,
      },
    },
  ],
})

/** A root with two releases. `run` has none of the variables and files that the config names. */
async function twoReleases(routes) {
  const site = forge()
  const root = join(site.root, 'live')
  const hook = release({ root, url: site.url, branch: 'main' })
  await callHook(hook, site.first)
  await callHook(hook, site.commit({ 'page.txt': 'two' }))
  const [newer, older] = await hook.list()
  const options = { folder: site.root, files: { 'hooks.json': { routes } } }
  const run = (name, flags = [], env = {}) =>
    hookline([name, 'hooks.json', ...flags], { ...options, env })
  const live = () => basename(readlinkSync(join(root, 'current')))
  return { root, newer, older, run, live }
}

test('lists the releases, rolls back, and goes forward by name', async () => {
  const restart = { shell: 'cat page.txt >> ../../restarts' }
  const { root, newer, older, run, live } = await twoReleases({ '/site': route({ restart }) })
  const { stdout } = await run('releases')
  expect(stdout.split('\n').map((line) => line.split(/ +/))).toEqual([
    ['NAME', 'COMMIT', 'CREATED', 'STATE'],
    [newer.name, newer.sha, new Date(newer.createdAt).toISOString(), 'live'],
    [older.name, older.sha, new Date(older.createdAt).toISOString(), '-'],
    [''],
  ])
  expect(JSON.parse((await run('releases', ['--json'])).stdout)).toEqual([newer, older])

  expect(await run('rollback')).toMatchObject({
    code: 0,
    stdout: `${older.name} is live, with the commit ${older.sha}.\n`,
  })
  expect(live()).toBe(older.name)
  expect((await run('rollback', ['--to', '../repo'])).code).toBe(1)
  expect((await run('rollback', ['--to', newer.name])).code).toBe(0)
  expect([live(), read(root, 'restarts')]).toEqual([newer.name, 'onetwo'])
})

test('a rollback that fails its check is undone, and shows no secret', async () => {
  const shell = 'env > ../../environment; echo "key: $KEY" >&2; grep two page.txt'
  const health = { shell, env: { KEY: { env: 'CDN_KEY' } }, withinMs: 1 }
  const { root, newer, run, live } = await twoReleases({ '/site': route({ health }) })
  expect((await run('rollback')).stderr).toContain('The variable CDN_KEY is not set')
  expect((await run('releases')).code).toBe(0)

  const { code, stderr } = await run('rollback', [], { WEBHOOK_SECRET: SECRET, CDN_KEY })
  expect([code, live()]).toEqual([1, newer.name])
  expect(stderr).toContain('key: ***')
  expect(stderr).not.toContain(CDN_KEY)
  expect(read(root, 'environment')).toContain(`KEY=${CDN_KEY}`)
  expect(read(root, 'environment')).not.toContain(SECRET)
})

const two = { '/a': route(), '/b': route({ root: 'other' }), '/c': { hook: [] } }
const twice = { '/a': { hook: [route().hook, route().hook] } }
const oneBroken = { '/a': route({ keep: 0 }), '/b': route() }
test.each([
  [['releases'], two, 2, /--route must name .*: \/a, \/b\./],
  [['rollback', '--route', '/c'], two, 2, /--route must name/],
  [['releases', '--route', '/b/'], two, 0, /There is no release yet/],
  [['rollback', '--route', '/b'], two, 1, /other has no release to roll back to/],
  [['releases'], { '/c': { hook: [] } }, 1, /has no route with a Release hook/],
  [['rollback'], twice, 1, /several Release hooks/],
  [['releases'], { '/a': route({ keep: 0 }) }, 1, /hooks\.json:\d+.*keep/],
  [['rollback'], oneBroken, 1, /keep.*For another route, give --route/],
  [['releases', '--route', '/a'], oneBroken, 1, /hooks\.json:\d+.*keep/],
  [['releases', '--route', '/b'], oneBroken, 0, /There is no release yet/],
])('%j says what it found (case %#)', async (args, routes, code, message) => {
  const result = await hookline([...args, 'hooks.json'], { files: { 'hooks.json': { routes } } })
  expect(result.stdout + result.stderr).toMatch(message)
  expect(result.code).toBe(code)
})
