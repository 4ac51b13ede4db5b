import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { forge, senderTo } from '../hooks/forge.js'
import { hookline as spawned, startServer } from '../server/command.js'
import { SECRET } from '../support/app.js'
import { eventually } from '../support/processes.js'
import { hookline } from './in-process.js'

const route = (hook, settings = {}) => ({ secret: SECRET, access: 'all', hook, ...settings })
const releaseOf = ({ url }) => ({ Release: { root: 'live', url, branch: 'main' } })

function commandIn({ root }, config) {
  const options = { folder: root, files: { 'hooks.json': config } }
  return (...args) => hookline([...args, 'hooks.json'], options)
}

/** `push` waits until the delivery has finished. */
async function queued(site, hook) {
  const config = { queue: { file: 'q.db', attempts: 1 }, routes: { '/site': route(hook) } }
  const { url } = await startServer(['hooks.json'], {
    folder: site.root,
    files: { 'hooks.json': config },
  })
  const run = commandIn(site, config)
  const push = async (payload) => {
    await senderTo(`${url}/site`)(payload)
    await eventually(async () => {
      const { stdout } = await run('deliveries', 'stats', '--json')
      expect(JSON.parse(stdout)).toMatchObject([{ waiting: 0, running: 0 }])
    })
  }
  return { run, push }
}

const UNLESS_BROKEN = { Run: { shell: 'test ! -e site/broken' } }

test('a delivery that fails before its Release is a failure, until a deploy follows', async () => {
  const site = forge()
  const { run, push } = await queued(site, [UNLESS_BROKEN, releaseOf(site)])
  await run('deploy')
  await push(site.commit({ broken: '' }))
  expect(await run('status')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/\/site: The delivery rec_1 failed.*exited with code 1/),
  })
  rmSync(join(site.url, 'broken'))
  await run('deploy')
  expect(await run('status')).toMatchObject({ code: 0, stderr: '' })
})

test('a declined delivery does not hide the failure before it', async () => {
  const site = forge()
  const { run, push } = await queued(site, [{ When: { branch: 'main' } }, UNLESS_BROKEN])
  const status = () => run('status', '--json')
  await push(site.commit({ broken: '' }))
  await push({ ...site.first, ref: 'refs/heads/other' })
  const { code, stdout } = await status()
  expect([code, JSON.parse(stdout)]).toMatchObject([1, [{ last: { state: 'declined' } }]])
  rmSync(join(site.url, 'broken'))
  await push(site.commit({}))
  expect((await status()).code).toBe(0)
})

test('a release that went live and is gone is a failure', async () => {
  const site = forge()
  const run = commandIn(site, { routes: { '/site': route(releaseOf(site)) } })
  await run('deploy')
  rmSync(join(site.root, 'live/releases'), { recursive: true })
  expect(await run('status')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('No release that passed its check is live'),
  })
})

test('a switch back that was killed is a failure', async () => {
  const site = forge()
  const Release = {
    ...releaseOf(site).Release,
    health: { command: ['test', '!', '-e', 'broken'], withinMs: 1 },
  }
  // The third restart is the one on the way back.
  const shell = 'echo >> ../../../restarts; test $(wc -l < ../../../restarts) != 3 || kill -9 $PPID'
  const config = { routes: { '/site': route({ Release: { ...Release, restart: { shell } } }) } }
  const run = commandIn(site, config)
  await run('deploy')
  site.commit({ broken: '' })
  await spawned(['deploy', 'hooks.json'], { folder: site.root })
  expect(await run('status')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('A switch is under way, or was interrupted'),
  })
})

test('deploy names the error of the route that it is given', async () => {
  const site = forge()
  const broken = (settings) => route(releaseOf(site), settings)
  const run = commandIn(site, {
    routes: { '/a': broken({ safe: 7 }), '/b': broken({ events: 7 }) },
  })
  expect((await run('deploy', '--route', '/b')).stderr).toContain('routes["/b"].events')
})

test('a route that keeps no record does not pass for one that never ran', async () => {
  const run = commandIn(forge(), { routes: { '/site': route(UNLESS_BROKEN) } })
  expect((await run('status')).stdout).toMatch(/Live: +not recorded.*Last: +not recorded/s)
})

test("an error in a route hides neither its release nor another route's queue", async () => {
  const site = forge()
  const good = route(releaseOf(site))
  await commandIn(site, { routes: { '/a': good } })('deploy')
  const routes = {
    '/a': { ...good, safe: 'perhaps' },
    '/b': route([], { queue: { name: '/a' } }),
    '/c': route([]),
  }
  const run = commandIn(site, { queue: { file: 'q.db' }, routes })
  const { code, stdout, stderr } = await run('status', '--json')
  expect([code, stderr]).toEqual([1, expect.stringContaining("Another route's queue has")])
  expect(JSON.parse(stdout)).toMatchObject([
    { live: { sha: site.first.after } },
    {},
    { waiting: 0 },
  ])
})

test.each(['status', 'deploy', 'releases'])("%s names another receiver's format", async (name) => {
  const run = commandIn(forge(), [{ id: 'site', 'execute-command': 'true' }])
  expect(await run(name)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('is in the adnanh format'),
  })
})
