import { rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { release } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { expect, test } from 'vitest'
import { forge, read, senderTo } from '../hooks/forge.js'
import { reaches, sqliteFile } from '../queue/support/apps.js'
import { SECRET } from '../support/app.js'
import { eventually } from '../support/processes.js'
import { checked } from './checking.js'
import { hookline, startServer } from './command.js'

const route = { secret: { env: 'SECRET' }, access: 'all' }
const releasing = {
  ...route,
  queue: false,
  hook: { Release: { root: 'live', url: 'remote', branch: 'main' } },
}
const configOf = (routes) => ({
  queue: { file: 'q.db' },
  page: { password: 'the password' },
  routes,
})

async function serving(routes, options = {}) {
  const server = await startServer(['hooks.json'], {
    files: { 'hooks.json': configOf(routes) },
    env: { SECRET },
    ...options,
  })
  const headers = { authorization: `Basic ${btoa('me:the password')}` }
  const visit = async (path) => {
    const response = await fetch(server.url + path, { headers })
    return {
      status: response.status,
      path: new URL(response.url).pathname,
      html: await response.text(),
    }
  }
  const send = (path) => senderTo(server.url + path)({ repository: { full_name: 'octo/stored' } })
  return { ...server, visit, send, headers }
}

test("a status's link keeps working when routes are added, and a mistyped path is 404", async () => {
  const { visit, send, reload } = await serving({ '/a': route })
  await send('/a')
  const link = '/deliveries?delivery=d-1'
  const found = { status: 200, html: expect.stringContaining('octo/stored') }
  expect([await visit(link), await visit('/deliveries/a')]).toMatchObject([found, found])

  await reload({ 'hooks.json': configOf({ '/a': route, '/c': releasing }) })
  expect((await visit('/deliveries')).html).toMatch(/href="\.\/deliveries\/c".*octo\/stored/s)
  expect((await visit('/deliveries/c')).html).toContain('no release that passed')

  await reload({ 'hooks.json': configOf({ '/b': route, '/a': route }) })
  expect(await visit(link)).toMatchObject({ ...found, path: '/deliveries/a' })
  expect((await visit('/deliveries/a/typo')).status).toBe(404)
  await send('/b')
  expect((await visit(link)).html).toContain('Which route?')
})

test("a disabled route's history can be read", async () => {
  const routes = { '/a': route, '/b': { ...route, secret: { env: 'OTHER' } } }
  const first = await serving(routes, { env: { SECRET, OTHER: SECRET } })
  await first.send('/b')
  await eventually(async () =>
    expect((await first.visit('/deliveries/b')).html).toContain('octo/stored'),
  )
  await first.kill()
  const { visit } = await serving(routes, { folder: first.folder })
  expect((await visit('/deliveries/b')).html).toMatch(/is disabled.*octo\/stored/s)
})

test("a malformed route's releases can be read", async () => {
  const { root, first } = forge(undefined, 'remote')
  const files = { 'hooks.json': configOf({ '/b': releasing }) }
  await hookline(['deploy', 'hooks.json'], { folder: root, files })
  const routes = { '/a': route, '/b': { ...releasing, safe: 'perhaps' } }
  const { visit } = await serving(routes, { folder: root })
  const { html } = await visit('/deliveries/b')
  expect(html).toMatch(new RegExp(`is disabled.*${first.after.slice(0, 7)}`, 's'))
})

test("a rollback from the page gives no command the route's secret", async () => {
  const { root, commit } = forge(undefined, 'remote')
  const restart = { shell: 'echo "[$COPY]" > ../../../restarted', env: { COPY: { env: 'SECRET' } } }
  const routes = {
    '/a': { ...releasing, hook: { Release: { ...releasing.hook.Release, restart } } },
  }
  const config = { ...configOf(routes), page: { password: 'the password', rollback: true } }
  const options = { folder: root, files: { 'hooks.json': config }, env: { SECRET } }
  await hookline(['deploy', 'hooks.json'], options)
  commit({})
  await hookline(['deploy', 'hooks.json'], options)
  rmSync(join(root, 'restarted'))
  const { url, visit, headers } = await serving(routes, options)
  const { html } = await visit('/deliveries/a')
  const [form, action] = /<form[^>]* action="(\?rollback[^"]+)".*?<\/form>/s.exec(html)
  const fields = [...form.matchAll(/name="(\w+)" value="([^"]*)"/g)].map((one) => one.slice(1))
  const body = new URLSearchParams(fields)
  await fetch(`${url}/deliveries/a${action}`, { method: 'POST', headers, body })
  await eventually(() => expect(read(root, 'restarted')).toBe('[]\n'))
})

test('a path with a token is masked, and gets no new page', async () => {
  const token = 'k3Jx9Qw7Zt2Lm8Vb4Nc6'
  const { visit } = await serving({ '/a': route, [`/${token}`]: releasing })
  const { html } = await visit('/deliveries')
  expect([html.includes('/***'), html.includes(token)]).toEqual([true, false])
  expect((await visit(`/deliveries/${token}`)).html).not.toContain('Live:')
})

test.each([
  ["a webhook's route", '/a', { '/a': releasing, '/deliveries/a': { ...route, queue: false } }],
  ["the only queued route's page", '/', { '/': releasing, '/a': route }],
  ['the health route', '/a', { '/a': route, '/b': route }, '/deliveries/a'],
])('a page yields to %s, with a warning', async (_what, path, routes, health = undefined) => {
  const config = { ...configOf(routes), health }
  expect(await checked(config, { name: 'hooks.json', env: { SECRET } })).toMatchObject({
    errors: '',
    warnings: expect.stringContaining(`The page of ${path} is not served`),
  })
})

test('the overview shows a failure that many cancels have followed', async () => {
  const hook = { Run: { shell: 'test ! -e ran || sleep 600; touch ran; exit 1' } }
  const routes = { '/a': { ...route, hook, queue: { attempts: 1 } }, '/b': route }
  const { visit, url, folder } = await serving(routes)
  const queue = sqliteFile(join(folder, 'q.db')).open({ name: '/a' })
  const send = senderTo(`${url}/a`)
  for (let n = 0; n < 13; n++) await send({ n })
  await reaches(queue, 'rec_2', 'running')
  for (let n = 13; n > 1; n--) await queue.cancel(`rec_${n}`)
  expect((await visit('/deliveries')).html).toMatch(/delivery=rec_1">See why/)
})

test('a switch that was killed is not shown as a good last result', async () => {
  const site = forge()
  const Release = { root: join(site.root, 'www'), url: site.url, branch: 'main' }
  await callHook(release(Release), site.first)
  const routes = { '/a': route, '/b': { ...releasing, hook: { Release } } }
  const { visit } = await serving(routes)
  expect((await visit('/deliveries')).html).toMatch(/data-key="\/a".*data-key="\/b"/s)
  const file = join(Release.root, 'hookline-releases.json')
  const record = JSON.parse(read(file))
  const switching = { to: 'broken', from: `releases/${record.releases[0].name}`, back: true }
  writeFileSync(file, JSON.stringify({ ...record, switching }))
  expect((await visit('/deliveries')).html).toMatch(/data-key="\/b".*interrupted.*data-key="\/a"/s)
  expect((await visit('/deliveries/b')).html).toContain('A switch is under way, or was interrupted')
})
