/* global expect, jest, test */
/* eslint-disable @typescript-eslint/no-require-imports */
// jest.service.test.ts runs this file in a project of its own.
const { execFileSync } = require('node:child_process')
const { once } = require('node:events')
const { readFileSync } = require('node:fs')
const { createServer } = require('node:http')
const { createWebhookApp } = require('hookline')
const { runCgi } = require('hookline/cgi')
const { GitHubError, githubHooks } = require('hookline/github')
const { deploy, run } = require('hookline/hooks')
const { deliveriesPage } = require('hookline/page')
const { redisQueue } = require('hookline/redis')
const { sqliteQueue } = require('hookline/sqlite')
const { callHook, deliver, signDelivery } = require('hookline/testing')

jest.setTimeout(60_000)
const secret = 'only for this test'
const payload = { ref: 'refs/heads/main' }

async function withServer(handler, use) {
  const server = createServer(handler).listen(0, '127.0.0.1')
  await once(server, 'listening')
  try {
    return await use(`http://127.0.0.1:${server.address().port}`)
  } finally {
    server.close().closeAllConnections()
  }
}

test('import() is not available here', async () => {
  await expect(import('node:path')).rejects.toThrow()
})

test('a signed delivery, with bytes for a secret and with text that the host read', async () => {
  const app = createWebhookApp({ secret: Buffer.from(secret), access: 'all', hook: () => true })
  expect(await deliver(app, { payload, secret })).toMatchObject({ status: 200 })
  expect(await deliver(app, { payload, secret: 'another' })).toMatchObject({ status: 403 })

  const { body, headers } = await signDelivery({ payload, secret })
  const withText = (req, res) => app(Object.assign(req, { body: String(body) }), res)
  const send = (url) => fetch(url, { method: 'POST', body, headers })
  expect((await withServer(withText, send)).status).toBe(200)
})

test.each([
  ['a built-in', { When: { branch: 'ma*' } }, true],
  ['a CommonJS module', '+./plain.js', 'plain'],
  ['a compiled module with arguments', { '+./compiled.js': 'given' }, 'given'],
  ['a package', '+dual', 'dual'],
])('%s by name', async (_kind, hook, result) => {
  expect((await callHook(hook, payload)).result).toBe(result)
})

test('a module that is missing is named', async () => {
  await expect(callHook('+./absent.js', payload)).rejects.toThrow(/absent\.js.*Cannot find/)
})

test('run, with a variable that the test set, and by name', async () => {
  process.env.GREETING = 'hello'
  const { logs } = await callHook(run({ shell: 'echo $GREETING' }), payload)
  expect(JSON.stringify(logs)).toContain('hello')
  await expect(callHook({ Run: { command: ['false'] } }, payload)).rejects.toThrow(/1/)
})

test('deploy', async () => {
  const git = (...args) => String(execFileSync('git', args)).trim()
  git('init', '-q', '--initial-branch=main', 'origin')
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid']
  git('-C', 'origin', ...identity, 'commit', '--allow-empty', '-qm', 'A')
  const after = git('-C', 'origin', 'rev-parse', 'HEAD')
  const command = { shell: 'git rev-parse HEAD > built' }
  const url = `${process.cwd()}/origin`
  await callHook(deploy({ url, branch: 'main', workTree: 'site', command }), { ...payload, after })
  expect(readFileSync('site/built', 'utf8').trim()).toBe(after)
})

test.each([
  ['SQLite', () => sqliteQueue({ file: 'deliveries.db' })],
  ['Redis', () => redisQueue({ url: process.env.REDIS_URL })],
])('a queue on %s, and its page', async (_store, makeQueue) => {
  const queue = makeQueue()
  let hook
  const ran = new Promise((resolve) => (hook = (given) => (resolve(given), true)))
  const app = createWebhookApp({ secret, queue, hook })
  await app.ready
  expect(await deliver(app, { payload, secret })).toMatchObject({ status: 202, reason: 'queued' })
  expect(await ran).toMatchObject(payload)

  const headers = { authorization: `Basic ${btoa(`admin:${secret}`)}` }
  const read = async (url) => (await fetch(url, { headers })).text()
  expect(await withServer(deliveriesPage({ queue, password: secret }), read)).toContain('push')
  await app.close()
  await queue.close()
})

test("GitHub's API, when it answers and when it cannot be reached", async () => {
  const list = (baseUrl) => githubHooks({ repo: 'a/b', token: 'a-token', baseUrl }).list()
  const empty = (_req, res) => res.setHeader('content-type', 'application/json').end('[]')
  expect(await withServer(empty, list)).toHaveLength(0)
  const error = await withServer((req) => req.destroy(), list).catch((thrown) => thrown)
  expect(error).toBeInstanceOf(GitHubError)
  expect(error.code).toBe('ERR_HOOKLINE_GITHUB_UNREACHABLE')
})

test('runCgi', async () => {
  const outside = runCgi(createWebhookApp({ secret }))
  await expect(outside).rejects.toMatchObject({ code: 'ERR_HOOKLINE_NOT_CGI' })
})
