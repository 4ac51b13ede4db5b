import { expect, test } from 'vitest'
import { checked } from './checking.js'
import { writeFiles } from './command.js'
import { STUCK, held, linesOf, noted, noting, running, send, serving } from './routes.js'

const config = {
  storeWhileDraining: true,
  queue: { file: 'queue.db', concurrency: 2 },
  routes: { '/a': running(held('ended')), '/direct': running(noting('direct'), { queue: false }) },
}

async function draining(routes = config.routes) {
  const server = await serving({ ...config, routes })
  await send(`${server.url}/a`, { id: 'first' })
  await noted(server, 'started first')
  server.child.kill('SIGTERM')
  await server.printed(/waiting up to/)
  return server
}

test('a stopping server stores a delivery, and the next one runs it', async () => {
  const server = await draining()
  const closing = { status: 503, reason: 'closing' }
  expect(await send(`${server.url}/a`, { id: 'second' })).toMatchObject({ reason: 'queued' })
  expect(await send(`${server.url}/direct`)).toMatchObject(closing)
  const health = await fetch(`${server.url}/healthz`)
  expect([health.status, health.headers.get('x-hookline-reason')]).toEqual([503, 'closing'])

  writeFiles(server.folder, { go: '' })
  expect(await server.exited).toBe(0)
  expect(linesOf(server)).toEqual(['started first', 'ended first'])
  await noted(await serving(config, { folder: server.folder }), 'ended second')
})

test('a second signal still aborts the hooks', async () => {
  const server = await draining({ '/a': running(STUCK) })
  server.child.kill('SIGTERM')
  expect(await server.exited).toBe(1)
  expect(linesOf(server)).toEqual(['started first'])
})

test('it needs a queue', async () => {
  const { errors } = await checked({ storeWhileDraining: true, routes: { '/a': running('true') } })
  expect(errors).toMatch(/storeWhileDraining.*Add `queue`/)
})
