import { expect, test } from 'vitest'
import { senderTo } from '../hooks/forge.js'
import { SECRET } from '../support/app.js'
import { eventually } from '../support/processes.js'
import { checked } from './checking.js'
import { startServer } from './command.js'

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
  return { ...server, visit, send }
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

test('a path with a token is masked, and gets no new page', async () => {
  const token = 'k3Jx9Qw7Zt2Lm8Vb4Nc6'
  const { visit } = await serving({ '/a': route, [`/${token}`]: releasing })
  const { html } = await visit('/deliveries')
  expect([html.includes('/***'), html.includes(token)]).toEqual([true, false])
  expect((await visit(`/deliveries/${token}`)).html).not.toContain('Live:')
})

test("a new page yields to a webhook's route, with a warning", async () => {
  const config = configOf({ '/a': releasing, '/deliveries/a': { ...route, queue: false } })
  expect(await checked(config, { name: 'hooks.json', env: { SECRET } })).toMatchObject({
    errors: '',
    warnings: expect.stringContaining('The page of /a is not served'),
  })
})
