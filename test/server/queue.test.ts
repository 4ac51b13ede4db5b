import { expect, test } from 'vitest'
import { eventually } from '../support/processes.js'
import { writeFiles } from './command.js'
import { STUCK, held, linesOf, noted, noting, running, send, serving } from './routes.js'

const queued = (routes, more = {}) => ({ queue: { file: 'q.db' }, routes, ...more })

test('one delivery runs at each route that gets it, and once', async () => {
  const direct = running(noting('c'), { queue: false })
  const server = await serving(
    queued({ '/a': running(noting('a')), '/b': running(noting('b')), '/c': direct }),
  )
  const reasons = []
  for (const path of ['/a', '/b', '/c', '/a']) {
    reasons.push((await send(server.url + path, { id: 'd' })).reason)
  }
  expect(reasons).toEqual(['queued', 'queued', 'done', 'duplicate'])
  for (const line of ['a d', 'b d', 'c d']) await noted(server, line)
})

test.each([
  ['the same queue', {}],
  ['changed options', { queue: { file: 'q.db', attempts: 2 } }],
])('after a reload with %s, a running delivery ends and a waiting one is new', async (_, more) => {
  const server = await serving(queued({ '/a': running(held('old')) }))
  for (const id of ['1', '2']) await send(`${server.url}/a`, { id })
  await noted(server, 'started 1')
  const next = queued({ '/a': running(noting('new')) }, more)
  expect(await server.reload({ 'hooks.json': next })).toBe(true)
  writeFiles(server.folder, { go: '' })
  await noted(server, 'new 2')
  server.child.kill('SIGTERM')
  expect(await server.exited).toBe(0)
  expect(linesOf(server)).toEqual(['started 1', 'old 1', 'new 2'])
})

test("a refused config runs none of the queue's deliveries, and frees what it took", async () => {
  const idle = running(noting('idle'), { queue: { worker: false } })
  const server = await serving(queued({ '/a': running(noting('good')), '/b': idle }))
  await send(`${server.url}/b`, { id: 'waiting' })
  expect(await server.reload({ 'hooks.json': queued({ '/a': running(noting('good')) }) })).toBe(
    true,
  )

  const bad = running(noting('bad'))
  const broken = { secret: false, access: [{ allow: 'nowhere' }] }
  const refused = queued({ '/a': bad, '/b': bad, '/c': broken })
  expect(await server.reload({ 'hooks.json': refused })).toBe(false)
  await send(`${server.url}/a`, { id: 'd' })
  await noted(server, 'good d')

  const moved = running(noting('moved'), { queue: { name: '/b' } })
  expect(await server.reload({ 'hooks.json': queued({ '/elsewhere': moved }) })).toBe(true)
  await noted(server, 'moved waiting')
  expect(linesOf(server)).toEqual(['good d', 'moved waiting'])
})

test('a delivery that a stop aborted runs at the next start', async () => {
  const first = await serving(queued({ '/a': running(STUCK) }, { drainMs: 50 }))
  await send(`${first.url}/a`, { id: 'd' })
  await noted(first, 'started d')
  first.child.kill('SIGTERM')
  expect(await first.exited).toBe(1)
  const second = await serving(queued({ '/a': running(noting('second')) }), {
    folder: first.folder,
  })
  await noted(second, 'second d')
})

test('the page needs its password, and each of several queues has its own', async () => {
  const page = { password: { env: 'PASSWORD' } }
  const env = { PASSWORD: 'a long page password' }
  const server = await serving(queued({ '/a': running('true') }, { page }), { env })
  const headers = { authorization: `Basic ${btoa(`admin:${env.PASSWORD}`)}` }
  const shown = async (path) => (await fetch(server.url + path, { headers })).text()
  const about = (name) => ({ body: JSON.stringify({ repository: { full_name: name } }) })
  await send(`${server.url}/a`, about('org/first'))
  await server.printed(/\/deliveries \(deliveries page\)/)
  expect((await fetch(`${server.url}/deliveries`)).status).toBe(401)
  expect(await shown('/deliveries')).toContain('org/first')

  const routes = { '/a': running('true'), '/a/:é*': running('true') }
  const next = queued(routes, { page, queue: { file: 'q.db', attempts: 2 } })
  expect(await server.reload({ 'hooks.json': next })).toBe(true)
  await send(`${server.url}/a/:é*`, about('org/second'))
  expect(new Set((await shown('/deliveries/a')).match(/org\/\w+/g))).toEqual(new Set(['org/first']))
  expect(new Set((await shown('/deliveries/a/:é*')).match(/org\/\w+/g))).toEqual(
    new Set(['org/second']),
  )
})

test("the page's Replay button runs a delivery again, under the config in force", async () => {
  const page = { path: '/admin/hooks', password: { file: 'password' } }
  const files = { password: 'a long page password\n' }
  const server = await serving(queued({ '/a': running(noting('old')) }, { page }), { files })
  await send(`${server.url}/a`, { id: 'd' })
  await noted(server, 'old d')
  const next = queued({ '/a': running(noting('new')) }, { page })
  expect(await server.reload({ 'hooks.json': next })).toBe(true)

  const headers = { authorization: `Basic ${btoa(`admin:${files.password.trim()}`)}` }
  const address = `${server.url}/admin/hooks?delivery=d`
  const form = await eventually(async () => {
    const html = await (await fetch(address, { headers })).text()
    return /<form data-key="Replay".*?<\/form>/s.exec(html)[0]
  })
  const fields = [...form.matchAll(/name="(\w+)" value="([^"]*)"/g)].map((one) => one.slice(1))
  const action = new URL(/action="([^"]*)"/.exec(form)[1], address)
  const answer = await fetch(action, { method: 'POST', headers, body: new URLSearchParams(fields) })
  expect([answer.status, new URL(answer.url).pathname]).toEqual([200, '/admin/hooks'])
  await noted(server, 'new d')
})
