import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { compileChain } from '../../src/chain/chain.js'
import { FailureHooks } from '../../src/server/failure-hooks.js'
import { SECRET } from '../support/app.js'
import { checked } from './checking.js'
import { writeFiles } from './command.js'
import { STUCK, held, linesOf, noted, noting, running, send, serving } from './routes.js'

const alerting = (shell) => ({ onFailure: { Run: { shell } } })
const alert = alerting(noting('alert'))
const queue = { file: 'queue.db', attempts: 2, backoffMs: 1 }
const throwing = (fields) =>
  `export default () => { throw Object.assign(new Error(), ${JSON.stringify(fields)}) }`

test('it runs once for each delivery that has failed for good, and for no other', async () => {
  const fails = `${noting('tried')}; exit 1`
  const routes = {
    '/direct': running(fails, { ...alert, queue: false }),
    '/safe': running(fails, { ...alert, queue: false, safe: true }),
    '/retried': running(fails, alert),
    '/no-retry': running('', { ...alert, hook: '+./no-retry.mjs' }),
    '/recovers': running(`[ -e once ] || { touch once; exit 1; }; ${noting('passed')}`, alert),
    '/declines': running('', { ...alert, hook: { When: { branch: 'main' } }, queue: false }),
  }
  const files = { 'no-retry.mjs': throwing({ code: 'ERR_HOOKLINE_NO_RETRY' }) }
  const server = await serving({ queue, routes }, { files })
  await send(`${server.url}/direct`, { id: 'forged', secret: 'wrong' })
  for (const path of Object.keys(routes)) await send(server.url + path, { id: path })
  for (const line of ['alert /retried', 'alert /no-retry', 'passed /recovers']) {
    await noted(server, line)
  }
  server.child.kill('SIGTERM')
  expect(await server.exited).toBe(0)

  const lines = linesOf(server)
  expect(lines.filter((line) => line.startsWith('alert')).sort()).toEqual(
    ['/direct', '/no-retry', '/retried', '/safe'].map((path) => `alert ${path}`),
  )
  expect(lines.filter((line) => line.endsWith('/retried'))).toEqual([
    'tried /retried',
    'tried /retried',
    'alert /retried',
  ])
})

test('the top-level one serves the routes that have none of their own', async () => {
  const routes = {
    '/inherits': running('exit 1'),
    '/own': running('exit 1', alerting(noting('own'))),
    '/none': running('exit 1', { onFailure: [] }),
  }
  const server = await serving({ ...alert, routes })
  for (const path of Object.keys(routes)) await send(server.url + path, { id: path })
  server.child.kill('SIGTERM')
  expect(await server.exited).toBe(0)
  expect(linesOf(server).sort()).toEqual(['alert /inherits', 'own /own'])
})

test('`check` lists the top-level one with each route, and names a mistake in it once', async () => {
  const routes = { '/a': running('true'), '/b': running('true') }
  const good = await checked({ ...alerting('./alert'), routes })
  for (const route of good.routes) expect(route).toContain('On failure, 1. Run: shell "./alert"')
  const bad = await checked({ onFailure: '+./none.js', routes })
  expect(bad.errors).toMatch(/^hooks.yaml:2: onFailure: This module is not found[^\n]*$/)
})

test('it gets the error masked and cut, holds no slot, and its own failure is logged', async () => {
  const message = `${SECRET} another-secret $(touch x) \0${'y'.repeat(3000)}`
  const script = `printf %s "$HOOKLINE_ERROR" > error; ${held('alert')}; exit 3`
  const routes = {
    '/a': running('', { hook: '+./throws.mjs', ...alerting(script) }),
    '/b': running('true', { secret: 'another-secret' }),
  }
  const files = { 'throws.mjs': throwing({ message }) }
  const server = await serving({ queue: { ...queue, attempts: 1 }, routes }, { files })
  for (const id of ['1', '2']) {
    await send(`${server.url}/a`, { id })
    await noted(server, `started ${id}`)
  }
  const error = readFileSync(join(server.folder, 'error'), 'utf8')
  expect(error).toBe('*** *** $(touch x) '.padEnd(2000, 'y'))

  server.child.kill('SIGTERM')
  await server.printed(/waiting up to/)
  writeFiles(server.folder, { go: '' })
  expect(await server.exited).toBe(0)
  expect(server.output().match(/`onFailure` failed.*exited with code 3/g)).toHaveLength(2)
})

test('it does not run for hooks that a shutdown aborts', async () => {
  const routes = {
    '/queued': running(STUCK, alert),
    '/direct': running(STUCK, { ...alert, queue: false, respondWithinMs: 0 }),
  }
  const config = { queue: { ...queue, attempts: 1 }, drainMs: 0, routes }
  const server = await serving(config)
  for (const path of Object.keys(routes)) {
    await send(server.url + path, { id: path })
    await noted(server, `started ${path}`)
  }
  server.child.kill('SIGTERM')
  expect(await server.exited).toBe(1)
  expect(linesOf(server)).toEqual(['started /queued', 'started /direct'])
})

test('it is aborted after 60 s, and given up on if it ignores that', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  onTestFinished(() => vi.useRealTimers())
  const hook = vi.fn(() => new Promise(() => {}))
  const [hooks, log] = [new FailureHooks(String), { error: vi.fn() }]
  const delivery = { provider: { name: 'github' }, delivery: 'd', headers: {}, secrets: [] }
  hooks.start(compileChain(hook), log, delivery, new Error('no'))
  const { signal } = hook.mock.calls[0][4]
  await vi.advanceTimersByTimeAsync(59_999)
  expect(signal.aborted).toBe(false)
  await vi.advanceTimersByTimeAsync(1)
  expect(signal.aborted).toBe(true)
  await vi.runOnlyPendingTimersAsync()
  await hooks.finish()
  expect(log.error).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('timed out'))
})

test("a failed hook's answer has the config's secrets masked", async () => {
  const hook = { Run: { shell: 'echo "token $T" >&2; exit 1', env: { T: { env: 'T' } } } }
  const server = await serving(
    { routes: { '/a': running('', { hook }) } },
    { env: { T: 'a-cdn-token' } },
  )
  expect((await send(`${server.url}/a`)).body).toMatch(/: token \*\*\*$/)
})

test('`check` lists it, and names a mistake in it', async () => {
  const good = await checked({ routes: { '/a': running('true', alerting('./alert')) } })
  expect(good.routes[0]).toContain('On failure, 1. Run: shell "./alert"')
  const bad = await checked({ routes: { '/a': running('true', { onFailure: '+./none.js' }) } })
  expect(bad.errors).toMatch(/onFailure.*not found/)
})
