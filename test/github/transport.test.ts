import { inspect } from 'node:util'
import { GitHubError } from 'hookline/github'
import { describe, expect, test } from 'vitest'
import { skipWaits } from './skip-waits.js'
import { connected, failureOf, REPO, sendReply, startGitHub, TOKEN } from './stand-in.js'

const HOOKS = `/repos/${REPO}/hooks`
const SECRET = 'a "very" private/secret'
const settings = { url: 'https://example.com/hook', secret: SECRET }
const code = (name) => ({ code: `ERR_HOOKLINE_GITHUB_${name}` })

describe('links and redirects', () => {
  test.each([301, 302, 307, 308])('a %i within the API keeps method and body', async (status) => {
    const { github, hooks } = await connected({ repo: 'octo-org/old-name' })
    github.script({ status, headers: { location: HOOKS } })
    await hooks.create(settings)
    expect(github.hooks).toMatchObject([{ config: settings }])
  })

  test.each([
    ['a redirect', (to) => ({ status: 307, headers: { location: to } })],
    ['a redirect without a scheme', (to) => ({ status: 301, headers: { location: to.slice(5) } })],
    ['a next link', (to) => ({ headers: { link: `<${to}>; rel="next"` }, body: [] })],
  ])('%s to another origin is not followed', async (_name, reply) => {
    const { github, hooks } = await connected()
    const other = await startGitHub()
    github.script(reply(other.baseUrl + HOOKS))
    await expect(hooks.ensure(settings)).rejects.toThrow(/points away from/)
    expect(other.requests).toEqual([])
    expect(github.writes()).toEqual([])
  })

  test.each([
    [{ status: 301, headers: { location: HOOKS } }, /redirects without end/],
    [{ headers: { link: `<${HOOKS}?page=2>; rel=next` }, body: [] }, /in a circle/],
  ])('a loop ends: %j', async (reply, message) => {
    const { github, hooks } = await connected()
    github.script(reply, { times: 20 })
    await expect(hooks.list()).rejects.toThrow(message)
  })
})

describe('rate limits', () => {
  // GitHub's clock is years away from ours.
  const date = 'Sun, 09 Sep 2001 01:46:40 GMT'
  const spent = (seconds) => ({
    date,
    'x-ratelimit-remaining': '0',
    'x-ratelimit-reset': String(1_000_000_000 + seconds),
  })
  const secondary = { message: 'You have exceeded a secondary rate limit.' }

  test('a limited request is sent again after the wait, and acts once', async () => {
    skipWaits()
    const waits = []
    const { github, hooks } = await connected({ onWait: (ms) => waits.push(ms) })
    github.script({ status: 403, headers: spent(1) })
    await hooks.create(settings)
    expect(waits).toEqual([1000])
    expect(github.hooks).toHaveLength(1)
  })

  test.each([
    [{ status: 403, headers: spent(42) }, 42_000],
    [{ status: 429, headers: spent(-5) }, 1000],
    [{ status: 403, headers: { ...spent(42), 'retry-after': '7' } }, 7000],
    [
      { status: 403, headers: { ...spent(42), 'x-ratelimit-remaining': '9' }, body: secondary },
      60_000,
    ],
    [{ status: 429, headers: { 'retry-after': 'soon' } }, 60_000],
  ])('%j means a wait of %i ms, which `signal` can end', async (reply, waitMs) => {
    const stop = new AbortController()
    const onWait = (ms) => void setImmediate(() => stop.abort(ms))
    const { github, hooks } = await connected({ signal: stop.signal, onWait })
    github.script(reply)
    expect(await failureOf(hooks.list())).toBe(waitMs)
  })

  test('a wait beyond `maxWaitMs` is not begun, and the error tells when to come back', async () => {
    const { github, hooks } = await connected()
    github.script({ status: 403, headers: spent(3000) })
    const before = Date.now()
    const error = await failureOf(hooks.list())
    expect(error).toMatchObject({ ...code('RATE_LIMITED'), status: 403 })
    expect(error.retryAt.getTime()).toBeGreaterThanOrEqual(before + 3_000_000)
    expect(error.retryAt.getTime()).toBeLessThanOrEqual(Date.now() + 3_000_000)
  })

  test('waits add up to `maxWaitMs`', async () => {
    skipWaits()
    const { github, hooks } = await connected({ maxWaitMs: 1500 })
    github.script({ status: 429, headers: { 'retry-after': '0' } }, { times: 9 })
    expect(await failureOf(hooks.list())).toMatchObject(code('RATE_LIMITED'))
    expect(github.requests).toHaveLength(2)
  })

  test.each([403, 500, 503])('a plain %i is not sent again', async (status) => {
    const { github, hooks } = await connected()
    github.script({ status, body: { message: 'No' } })
    expect(await failureOf(hooks.create(settings))).toMatchObject({ ...code('REFUSED'), status })
    expect(github.requests).toHaveLength(1)
  })
})

describe('errors', () => {
  const json = { 'content-type': 'application/json' }
  const echo = `${TOKEN} ${SECRET} ${JSON.stringify(SECRET)}\n\u001b[2J`
  const errors = [{ message: echo }, { field: 'secret', code: 'invalid', value: SECRET }]

  test.each([
    [
      'an echo',
      'REFUSED',
      (res) => sendReply(res, { status: 422, body: { message: echo, errors } }),
    ],
    ['a page of HTML', 'REFUSED', (res) => res.writeHead(502).end(`<p>${echo}`)],
    ['a success that is not JSON', 'BAD_REPLY', (res) => res.writeHead(201, json).end(echo)],
    ['a closed connection', 'UNREACHABLE', (res) => res.destroy()],
    ['no answer', 'TIMEOUT', () => {}],
    ['half an answer', 'TIMEOUT', (res) => res.writeHead(201, json).write('{')],
  ])('%s gives %s, without token or secret', async (_name, kind, reply) => {
    const { github, hooks } = await connected(kind === 'TIMEOUT' ? { timeoutMs: 300 } : {})
    github.script(reply)
    const error = await failureOf(hooks.create(settings))
    expect(error).toBeInstanceOf(GitHubError)
    expect(error).toMatchObject(code(kind))
    expect(error.message).toMatch(/^[ -~]+$/)
    expect(inspect(error, { depth: null, showHidden: true })).not.toMatch(/ghp_|very/)
  })

  test("name the request, GitHub's complaint and the likely cause", async () => {
    const { hooks } = await connected()
    await hooks.create(settings)
    await expect(hooks.create(settings)).rejects.toThrow(
      `hookline: GitHub answered 422 to POST ${HOOKS}: Validation Failed: Hook already exists on this repository.`,
    )
    const wrong = await connected({ token: 'ghp_another' })
    await expect(wrong.hooks.list()).rejects.toThrow(/401 .* Bad credentials. The token is wrong/)
  })

  test('an update that fails halfway says what it had changed', async () => {
    const { github, hooks } = await connected()
    const { id } = github.addHook({ secret: SECRET })
    github.script({ status: 502 }, { match: /^PATCH .*config$/ })
    await expect(hooks.update(id, { events: ['issues'], contentType: 'json' })).rejects.toThrow(
      /502 .* Before that, webhook 101 got its new `events`/,
    )
  })

  test('`signal` ends a request that is under way', async () => {
    const stop = new AbortController()
    const { github, hooks } = await connected({ signal: stop.signal })
    github.script(() => stop.abort('enough'))
    expect(await failureOf(hooks.list())).toBe('enough')
    expect(await failureOf(hooks.list())).toBe('enough')
    expect(github.requests).toHaveLength(1)
  })
})
