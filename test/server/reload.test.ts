import { renameSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { SECRET } from '../support/app.js'
import { githubHeaders, openRequest } from '../support/http.js'
import { eventually } from '../support/processes.js'
import { writeFiles } from './command.js'
import { held, linesOf, noted, noting, running, send, serving } from './routes.js'

const site = (shell, more = {}) => ({ routes: { '/a': running(shell) }, ...more })

test('a running hook and a half-sent request end under the old config', async () => {
  const server = await serving(site(held('old')))
  const first = send(`${server.url}/a`, { id: '1' })
  await noted(server, 'started 1')
  const headers = { ...githubHeaders('{}', SECRET), 'content-length': 2 }
  const slow = await openRequest(`${server.url}/a`, headers)
  slow.socket.write('{')
  // Requests are read in order, so the half-sent one has arrived once this is answered.
  await fetch(`${server.url}/healthz`)

  expect(await server.reload({ 'hooks.json': site(noting('new')) })).toBe(true)
  await send(`${server.url}/a`, { id: '2' })
  writeFiles(server.folder, { go: '' })
  slow.socket.write('}')
  expect([(await first).status, (await slow.answer).status].map((one) => one < 300)).toEqual([
    true,
    true,
  ])
  for (const line of ['new 2', 'old 1', 'old d-1']) await noted(server, line)
})

test.each([
  ['no queue', {}, 'declined'],
  ['a queue', { queue: { file: 'q.db' } }, 'queued'],
])('with %s, no request is dropped across many reloads', async (_, more, reason) => {
  const routes = { '/a': { secret: SECRET, access: 'all' } }
  const server = await serving({ routes, ...more })
  const reasons = new Set()
  let reloading = true
  const senders = Array.from({ length: 4 }, async () => {
    for (let count = 0; reloading && count < 2000; count++) {
      reasons.add((await send(`${server.url}/a`)).reason)
    }
  })
  for (let round = 1; round <= 8; round++) {
    const queue = more.queue && { ...more.queue, attempts: Math.ceil(round / 2) }
    expect(await server.reload({ 'hooks.json': { routes, queue } })).toBe(true)
  }
  reloading = false
  await Promise.all(senders)
  expect([...reasons]).toEqual([reason])
})

test('a bad config leaves the last good one whole', async () => {
  const server = await serving(site(noting('good')), { files: { 'bad.mjs': 'export default 7' } })
  const other = running(noting('bad'))
  const bad = [
    '{ "routes": { "/a": ',
    '',
    { routes: { '/a': other, '/b': { secret: { env: 'UNSET' } } } },
    { routes: { '/a': other, '/b': { secret: false, access: [{ allow: '10/8' }] } } },
    { routes: { '/a': other, '/b': { secret: false, hook: '+./bad.mjs' } } },
    { routes: { '/a': other }, logFile: 'no/log' },
  ]
  for (const config of bad) {
    expect(await server.reload({ 'hooks.json': config })).toBe(false)
    await send(`${server.url}/a`, { id: 'd' })
  }
  expect(linesOf(server)).toEqual(bad.map(() => 'good d'))
  expect(server.output()).toMatch(
    /error hooks.json:\d+: routes\["\/b"\].secret: The variable UNSET/,
  )
})

test('settings that need a restart are named, and the rest applies', async () => {
  const server = await serving(site('true', { host: '127.0.0.1', port: 0 }), { listen: [] })
  const changed = site('true', { host: '127.0.0.1', port: 1, pidFile: 'pid', health: '/up' })
  expect(await server.reload({ 'hooks.json': changed })).toBe(true)
  expect(server.output().match(/(?<=warn ).*(?=: This cannot change)/g)).toEqual([
    'port',
    'pid file',
  ])
  expect((await fetch(`${server.url}/up`)).status).toBe(200)
})

test('a signal reads a secret again, and reopens the log even if the config is bad', async () => {
  const routes = { '/a': running('true', { secret: { file: 'secret' } }) }
  const server = await serving({ routes, logFile: 'log' }, { files: { secret: 'one\n' } })
  const logged = (pattern) =>
    eventually(() => expect(linesOf(server, 'log').join()).toMatch(pattern))
  writeFiles(server.folder, { secret: 'two\n' })
  server.child.kill('SIGUSR1')
  await logged(/Listening on .*Reloaded/)
  expect((await send(`${server.url}/a`, { secret: 'one' })).status).toBe(403)

  renameSync(join(server.folder, 'log'), join(server.folder, 'log.1'))
  writeFiles(server.folder, { secret: '\n' })
  server.child.kill('SIGHUP')
  await logged(/secret is empty.*was refused/)
  expect((await send(`${server.url}/a`, { secret: 'two' })).status).toBe(200)
})
