import { generateKeyPairSync, verify } from 'node:crypto'
import { createAppAuth } from '@octokit/auth-app'
import { githubHooks } from 'hookline/github'
import { describe, expect, test } from 'vitest'
import { recordingApp, SECRET } from '../support/app.js'
import { serve } from '../support/http.js'
import { skipWaits } from './skip-waits.js'
import { connected, failureOf, ORG, REPO, startGitHub, TOKEN } from './stand-in.js'

const JWT = 'the.jwt.of-the-app'
const guids = (deliveries) => deliveries.map(({ guid }) => guid)

async function connectedApp(options = {}, settings = {}) {
  skipWaits()
  const github = await startGitHub({ prefix: '/api/v3' })
  github.isAppToken = (token) => token === JWT
  const hook = github.addHook({ owner: 'app', ...settings })
  const hooks = githubHooks({ app: true, token: JWT, baseUrl: github.baseUrl, ...options })
  return { github, hook, hooks }
}

describe('a GitHub App', () => {
  test("recovers what it missed, with a JWT from Octokit's auth", async () => {
    const { privateKey, publicKey } = generateKeyPairSync('rsa', { modulusLength: 2048 })
    const pem = String(privateKey.export({ type: 'pkcs8', format: 'pem' }))
    const auth = createAppAuth({ appId: 7, privateKey: pem })
    const { app, calls } = recordingApp({ events: ['push'] })
    let up = true
    const url = await serve((req, res) => (up ? app(req, res) : req.socket.destroy()))
    const token = async () => (await auth({ type: 'app' })).token
    const { github, hook, hooks } = await connectedApp({ token }, { url, secret: SECRET })
    github.isAppToken = (jwt) => {
      const [head, claims, signature] = jwt.split('.')
      const signed = Buffer.from(`${head}.${claims}`)
      return verify('sha256', signed, publicKey, Buffer.from(signature, 'base64url'))
    }
    await github.send(hook, { guid: 'first' })
    await github.send(hook, { guid: 'unwanted', event: 'installation' })
    up = false
    await github.send(hook, { guid: 'second' })
    await github.send(hook, { guid: 'third' })
    up = true

    expect(guids((await hooks.recover({ dryRun: true })).redelivered)).toEqual(['second', 'third'])
    expect(github.writes()).toEqual([])
    const { redelivered, skipped } = await hooks.recover()
    expect([guids(redelivered), guids(skipped)]).toEqual([['second', 'third'], ['unwanted']])
    expect((await hooks.recover()).redelivered).toEqual([])
    expect(calls.map(({ delivery }) => delivery)).toEqual(['first', 'second', 'third'])
  })

  test('lists its deliveries over pages, and redelivers one', async () => {
    const { github, hook, hooks } = await connectedApp()
    github.pageSize = 2
    github.addDelivery(hook, { guid: 'old', at: new Date(Date.now() - 3_600_000) })
    for (const guid of 'abc') github.addDelivery(hook, { guid, installation_id: 5 })
    const all = await hooks.deliveries()
    expect(guids(all)).toEqual(['c', 'b', 'a', 'old'])
    expect(all[0]).toMatchObject({ id: '3804004623172239364', webhookId: 'app' })
    expect(guids(await hooks.deliveries({ limit: 1 }))).toEqual(['c'])
    const since = new Date(Date.now() - 1_800_000)
    expect(guids(await hooks.deliveries({ since }))).toEqual(['c', 'b', 'a'])
    await hooks.redeliver(all[1].id)
    expect(github.writes()).toEqual([`POST /app/hook/deliveries/${all[1].id}/attempts`])
  })

  test('is told that an installation token will not do', async () => {
    const { hooks } = await connectedApp({ token: TOKEN })
    await expect(hooks.deliveries()).rejects.toThrow(/401 .* JWT, not an installation token/)
  })

  test.each([
    ['list', [], /`list` needs `repo` or `org`/],
    ['ensure', [{ url: 'https://example.com/' }], /`ensure` needs `repo` or `org`/],
    ['deliveries', [101], /`deliveries` takes an object with any of since, limit/],
    ['redeliver', [101, 7], /takes the delivery's `id` alone/],
    ['redeliver', ['a-guid'], /`id` must be/],
    ['recover', [{ webhook: 101 }], /has no option `webhook`/],
  ])('refuses %s with %j, and sends nothing', async (method, args, message) => {
    const { github, hooks } = await connectedApp()
    await expect(hooks[method](...args)).rejects.toThrow(message)
    expect(github.requests).toEqual([])
  })

  test.each([
    [{ repo: REPO }, /`app: true` and neither/],
    [{ org: ORG }, /`app: true` and neither/],
    [{ app: false }, /needs either/],
    [{ app: 12345 }, /`app` must be true or false/],
    [{ token: undefined }, /`token` .* is undefined/],
  ])('refuses the options %j', (options, message) => {
    expect(() => githubHooks({ app: true, token: JWT, ...options })).toThrow(message)
  })
})

describe('a `token` function', () => {
  test('is called for each request: every page, and again after a rate limit', async () => {
    let count = 0
    const { github, hook, hooks } = await connectedApp({ token: () => `jwt-${++count}` })
    github.isAppToken = (token) => token === `jwt-${count}`
    github.pageSize = 1
    for (const guid of 'ab') github.addDelivery(hook, { guid })
    expect(count).toBe(0)
    github.script({ status: 429, headers: { 'retry-after': '200' } })
    expect(guids(await hooks.deliveries())).toEqual(['b', 'a'])
    const sent = github.requests.map(({ headers }) => headers.authorization)
    expect(sent).toEqual(['Bearer jwt-1', 'Bearer jwt-2', 'Bearer jwt-3'])
  })

  test("serves a repository's client too", async () => {
    const { github, hooks } = await connected({ token: async () => `${TOKEN}\n` })
    github.addHook()
    expect(await hooks.list()).toHaveLength(1)
  })

  test('has its token hidden in an error that repeats it', async () => {
    const { github, hooks } = await connectedApp({ token: () => JWT })
    github.script({ status: 400, body: { message: `${JWT} is odd` } })
    await expect(hooks.deliveries()).rejects.toThrow('[hidden] is odd')
  })

  test.each([
    ['returns nothing', () => undefined, /`token\(\)` .* is undefined/],
    ['returns an object', () => ({ token: 'hidden' }), /an object. Give its text alone/],
    ['returns two lines', () => 'hidden\nvalue', /`token\(\)` has a space, a line break/],
    ['throws', () => Promise.reject(new Error('no key')), /^no key$/],
    ['hangs', () => new Promise(() => {}), /`token` function did not return within/],
  ])('that %s fails the call, and nothing is sent', async (_what, token, message) => {
    const { github, hooks } = await connectedApp({ token, timeoutMs: 20 })
    const error = await failureOf(hooks.recover())
    expect(error.message).toMatch(message)
    expect(error.message).not.toContain('hidden')
    expect(github.requests).toEqual([])
  })

  test('is not waited for once `signal` aborts', async () => {
    const controller = new AbortController()
    const token = () => new Promise(() => controller.abort('stopped'))
    const { hooks } = await connectedApp({ token, signal: controller.signal, timeoutMs: 600_000 })
    await expect(hooks.deliveries()).rejects.toBe('stopped')
  })
})
