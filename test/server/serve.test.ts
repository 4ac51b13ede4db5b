import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { SECRET } from '../support/app.js'
import { githubHeaders, post, serve } from '../support/http.js'
import { PROJECT, eventually, freePort, temporaryFolder } from '../support/processes.js'
import { pushed, repositoryIn } from './repository.js'
import { hookline, startServer } from './command.js'
import { linesOf, noting, running, send, serving } from './routes.js'

test('the example runs its command for what `hookline send` sends', async () => {
  const env = { WEBHOOK_SECRET: SECRET }
  const server = await startServer([join(PROJECT, 'examples/server.yaml')], { env })
  await server.printed(new RegExp(`  ${server.url}/site\n  ${server.url}/healthz`))
  const sent = await hookline(['send', `${server.url}/site`, '--event', 'push'], { env })
  expect(sent).toMatchObject({ code: 0, stdout: '200 done\n', stderr: '' })
  await server.printed(/warn \/site: example\/site is now at b{40}/)
  await server.printed(/info \/site: 200 done for the event "push"/)
})

test('a path is plain text, and matches whole', async () => {
  const paths = ['/', '/a', '/a/b', '/ab', '/:id', '/x*', '/(y){z}+', '/café']
  const routes = Object.fromEntries(paths.map((path, at) => [path, running(noting(`route${at}`))]))
  const server = await serving({ routes })
  for (const path of [...paths, '/a/', '/a?to=/a/b']) await send(server.url + path, { id: 'd' })
  expect(linesOf(server)).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 1, 1].map((at) => `route${at} d`))
  for (const path of ['/A', '/a/c', '/a/b/c', '/7', '/xx', '/%E0%A4%A', '/a//']) {
    expect(await send(server.url + path), path).toMatchObject({ status: 404, body: 'Not Found' })
  }
  const health = await fetch(`${server.url}/healthz`)
  expect([health.status, health.headers.has('x-powered-by')]).toEqual([200, false])
  expect((await send(`${server.url}/healthz`)).status).toBe(404)
})

test('flags win over the file, whose address serves without them', async () => {
  const port = await freePort()
  const config = { host: '127.0.0.1', port, health: '/up', routes: { '/a': running('true') } }
  const own = await serving(config, { listen: [] })
  expect(own.url).toBe(`http://127.0.0.1:${port}`)
  expect((await fetch(`${own.url}/up`)).status).toBe(200)
  const flagged = await serving(config, { args: ['--no-health'] })
  expect((await fetch(`${flagged.url}/up`)).status).toBe(404)
})

test("paths start at the config's folder, wherever the server runs", async () => {
  const folder = temporaryFolder()
  repositoryIn(join(folder, 'etc/origin'), { page: 'one' })
  const command = { shell: 'cat page > ../deployed' }
  const hook = [
    { Deploy: { url: './origin', workTree: 'site', branch: 'main', command } },
    { Run: { command: ['./script'] } },
    { '+./note.mjs': { file: join(folder, 'noted') } },
  ]
  const route = { secret: { file: 'secret' }, access: 'all', hook }
  const files = {
    'etc/hooks.json': { pidFile: 'pid', routes: { '/site': route } },
    'etc/secret': `${SECRET}\r\n`,
    'etc/script': '#!/bin/sh\npwd > ran',
    'etc/note.mjs': `import { writeFileSync } from 'node:fs'
      export default ({ file }) => (_payload, event) => (writeFileSync(file, event), true)`,
  }
  const server = await startServer(['etc/hooks.json'], { folder, files })
  expect(await send(`${server.url}/site`, { body: pushed('main') })).toMatchObject({ status: 200 })
  const read = (name) => readFileSync(join(folder, name), 'utf8').trim()
  expect(['etc/deployed', 'etc/ran', 'noted', 'etc/pid'].map(read)).toEqual([
    'one',
    join(folder, 'etc'),
    'push',
    String(server.child.pid),
  ])
})

test("no route's command inherits any secret, and none reaches the log", async () => {
  const env = {
    FIRST: 'the-first-secret-value',
    SECOND: 'second',
    COPY: 'https://x:the-first-secret-value@example.invalid',
    TOKEN: 'a-token-for-one-command',
    PLAIN: 'kept',
  }
  const given = { shell: 'env > b; echo "$GIVEN" >&2', env: { GIVEN: { env: 'TOKEN' } } }
  const routes = {
    '/a': running('env > a', { secret: false }),
    '/b': { secret: [{ env: 'FIRST' }, { env: 'SECOND' }], access: 'all', hook: { Run: given } },
  }
  const server = await serving({ routes }, { env })
  expect(await server.reload()).toBe(true)
  await send(`${server.url}/a`)
  expect((await send(`${server.url}/b`, { secret: 'second' })).status).toBe(200)
  const seen = (name) =>
    linesOf(server, name).filter((line) => /=.*(secret-|second|-token|kept)/.test(line))
  expect(seen('a')).toEqual(['PLAIN=kept'])
  expect(seen('b').sort()).toEqual([`GIVEN=${env.TOKEN}`, 'PLAIN=kept'])
  await server.printed(/warn \/b: \*\*\*/)
  expect(server.output()).not.toContain(env.TOKEN)
})

test('a proxy is believed only when the config trusts it', async () => {
  const route = { secret: SECRET }
  const routes = { '/a': route, '/b': { ...route, trustProxy: false } }
  const server = await serving({ trustProxy: 'loopback', routes })
  const headers = { ...githubHeaders('{}', SECRET), 'x-forwarded-for': '192.30.252.1' }
  expect((await post(`${server.url}/a`, '{}', headers)).status).toBe(202)
  expect((await post(`${server.url}/b`, '{}', headers)).reason).toBe('address-denied')
})

test("a module's stray rejection is logged, and the server goes on", async () => {
  const files = { 'stray.mjs': "export default () => (Promise.reject(new Error('oops')), true)" }
  const route = { secret: SECRET, access: 'all', hook: '+./stray.mjs' }
  const server = await serving({ routes: { '/a': route } }, { files })
  await send(`${server.url}/a`)
  await server.printed(/nothing handled it: oops/)
  expect((await send(`${server.url}/a`)).status).toBe(200)
})

test('the level leaves lines out of the log', async () => {
  const routes = { '/a': running('echo to-out; echo to-err >&2') }
  const server = await serving({ routes }, { args: ['--log-level', 'warn', '--log-file', 'log'] })
  await send(`${server.url}/a`)
  await eventually(() => expect(linesOf(server, 'log')).toHaveLength(1))
  expect(linesOf(server, 'log')[0]).toMatch(/^\d{4}-\S+Z warn \/a: to-err$/)
  expect(server.output()).not.toContain('to-err')
})

test.each([
  ['a port in use', {}, /Cannot listen on http:\/\/127.0.0.1:\d+: the port is in use.*--port/],
  ['a log in no folder', { logFile: 'no/log' }, /log file .*no\/log cannot be opened: there is no/],
  ['a queue in no folder', { queue: { file: 'no/q.db' } }, /its folder does not exist/],
  ['a key that is none', { tls: { cert: 'hooks.json', key: 'hooks.json' } }, /TLS: .* as PEM/],
  ['a module that fails', { routes: { '/a': { hook: '+./bad.mjs' } } }, /"\/a"\]: .*loaded: no/],
])('%s stops the start, and leaves no pid file', async (_, config, message) => {
  const { port } = new URL(await serve(() => {}))
  const files = {
    'hooks.json': { pidFile: 'pid', routes: { '/a': running('true') }, ...config },
    'bad.mjs': 'throw new Error("no")',
  }
  const args = ['serve', 'hooks.json', '--host', '127.0.0.1', '--port', port]
  const { code, stdout, stderr, folder } = await hookline(args, { files })
  expect([code, stdout, existsSync(join(folder, 'pid'))]).toEqual([1, '', false])
  expect(stderr).toMatch(message)
})
