import { expect, onTestFinished, test } from 'vitest'
import { read, write } from '../hooks/forge.js'
import { startNginx } from '../hosts/support/web-servers.js'
import { checked } from '../server/checking.js'
import { SECRET } from '../support/app.js'
import { eventually } from '../support/processes.js'
import { codeOf, npmPackage, recipe } from './recipe.js'

test.each(['A static site', 'A monorepo', 'Deploy when CI is green'])(
  '"%s" passes `check` as it is',
  async (heading) => {
    const options = { files: { 'webhook.secret': SECRET }, env: { WEBHOOK_SECRET: SECRET } }
    expect(await checked(codeOf(heading, 'yaml'), options)).toMatchObject({
      errors: '',
      warnings: '',
    })
  },
)

test('a static site keeps the scripts of earlier pages', { timeout: 120_000 }, async () => {
  const { site, folder, code, send, serveConfig, command } = await recipe('A static site', 'www')
  const build = `name=assets/$(cat page.txt).js; mkdir -p dist/assets; cp page.txt dist/$name; printf $name > dist/index.html`
  site.commit(npmPackage(build))
  const server = await serveConfig()
  write(folder, { 'nginx.conf': code('nginx') })
  const nginx = await startNginx(folder, onTestFinished, new URL(server.url).port)
  const url = new URL(nginx.url).origin
  const get = async (path) => (await fetch(`${url}/${path}`)).text()

  await eventually(async () => expect(await get(''), server.output()).toBe('assets/one.js'))
  const push = site.commit({ 'page.txt': 'two' })
  // nginx passes the true address on, which is none of GitHub's.
  expect((await send(`${url}/webhook`, push)).reason).toBe('address-denied')
  await send(`${server.url}/webhook`, push)
  await eventually(async () => expect(await get(''), server.output()).toBe('assets/two.js'))
  expect(await get('assets/one.js')).toBe('one')
  expect((await command('rollback')).code).toBe(0)
  expect([await get(''), await get('assets/two.js')]).toEqual(['assets/one.js', 'two'])
})

test('a monorepo deploys the API alone when only the first of 30 commits touches it', async () => {
  const { site, srv, send, serveConfig, command } = await recipe('A monorepo', 'shop')
  const server = await serveConfig()
  const expectLive = (api, www) =>
    eventually(async () => {
      const statuses = JSON.parse((await command('status', '--json')).stdout)
      expect(
        statuses.map(({ live }) => live?.sha),
        server.output(),
      ).toEqual([api.after, www.after])
    })
  const first = site.commit({ 'api/build.sh': 'touch built', 'site/build.sh': 'touch built' })
  await send(`${server.url}/shop`, first)
  await expectLive(first, first)

  site.commit({ 'api/app.js': 'new' })
  const later = Array.from({ length: 29 }, (_, count) => site.commit({ 'notes.md': `${count}` }))
  // Several forges list only the newest commits of a push.
  const commits = later.slice(-20).map(({ after }) => ({ id: after, modified: ['notes.md'] }))
  const push = { ...later.at(-1), before: first.after, commits }
  await send(`${server.url}/shop`, push)
  await server.printed(/no file that matches `paths`/)
  await expectLive(push, first)
  expect([read(srv, 'api/current/api/app.js'), read(srv, 'api/current/api/built')]).toEqual([
    'new',
    '',
  ])
})
