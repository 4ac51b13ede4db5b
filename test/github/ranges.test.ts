import { githubRanges } from 'hookline/github'
import { deliver } from 'hookline/testing'
import { expect, onTestFinished, test, vi } from 'vitest'
import { gate, recordingApp, SECRET } from '../support/app.js'
import { eventually } from '../support/processes.js'
import { sendReply, startGitHub, TOKEN } from './stand-in.js'

const BUILT_IN = '140.82.115.1'
const LISTED = ['198.51.100.0/24', '2001:db8::/32']

async function following(options = {}, prepare = (_github) => {}) {
  const github = await startGitHub()
  github.ranges = LISTED
  prepare(github)
  const errors = []
  const onError = (error) => errors.push(error)
  const ranges = githubRanges({ baseUrl: github.baseUrl, onError, ...options })
  onTestFinished(ranges.close)
  return { github, ranges, errors }
}

test.each([
  ['`access`', (ranges) => ranges],
  ['a rule', (ranges) => [{ allow: ranges }]],
])('as %s, it starts from the built-in list and then follows the live one', async (_name, use) => {
  const reply = gate()
  const { ranges } = await following({}, (github) =>
    github.script((res) => reply.opened.then(() => sendReply(res, { body: { hooks: LISTED } }))),
  )
  const { app } = recordingApp({ access: use(ranges) })
  const statuses = () =>
    Promise.all(
      [BUILT_IN, '198.51.100.7', '::ffff:198.51.100.7', '2001:db8::1'].map(
        async (ip) => (await deliver(app, { ip, secret: SECRET })).status,
      ),
    )
  expect(await statuses()).toEqual([200, 403, 403, 403])
  reply.open()
  await eventually(() => expect(ranges.list()).toEqual(LISTED))
  expect(await statuses()).toEqual([403, 200, 200, 200])
  expect(ranges('not an address')).toBe(false)
})

test('it refreshes repeatedly, with the token if there is one', async () => {
  const { github, ranges } = await following({ refreshMs: 10, token: TOKEN })
  await eventually(() => expect(ranges('198.51.100.7')).toBe(true))
  github.ranges = ['203.0.113.0/24']
  await eventually(() => expect(ranges.list()).toEqual(['203.0.113.0/24']))
  expect(github.requests[0].headers.authorization).toBe(`Bearer ${TOKEN}`)
})

const listing = (...hooks) => ({ body: { hooks } })

test.each([
  ['an empty list', listing()],
  ['no list', { body: {} }],
  ['no body', { status: 204 }],
  ['one bad entry', listing('203.0.113.0/24', '10/8')],
  ['an entry that is not text', listing(7)],
  ['the name of a set', listing('all')],
  ['all of IPv4', listing('0.0.0.0/0')],
  ['all of IPv4 within IPv6', listing('::/32')],
  ['most of IPv6', listing('2000::/3')],
  ['a server error', { status: 500, ...listing('203.0.113.0/24') }],
  ['a status that HTTP does not have', { status: 999 }],
  ['a login page', (res) => res.end('<html>')],
  ['a closed connection', (res) => res.destroy()],
  [
    'a huge reply',
    (res) => sendReply(res, { body: { hooks: ['::1'], more: 'x'.repeat(2 ** 24) } }),
  ],
  ['no answer', () => {}],
  ['half an answer', (res) => res.write('{')],
])('the last good list outlasts %s', async (_name, reply) => {
  const seen = []
  const { github, ranges } = await following({
    refreshMs: 10,
    timeoutMs: 500,
    onError: (error) => seen.push([error.name, ranges.list()]),
  })
  await eventually(() => expect(ranges.list()).toEqual(LISTED))
  seen.length = 0
  github.ranges = ['192.0.2.0/24']
  github.script(reply)
  await eventually(() => expect(ranges.list()).toEqual(['192.0.2.0/24']))
  expect(seen).toContainEqual(['GitHubError', LISTED])
})

test('`refresh` fetches now, rejects on a failure, and is not undone by a slower refresh', async () => {
  const slow = gate()
  const { github, ranges } = await following()
  await eventually(() => expect(ranges.list()).toEqual(LISTED))
  github.script({ status: 503 })
  await expect(ranges.refresh()).rejects.toMatchObject({ status: 503 })
  github.script(slow.open)
  const earlier = ranges.refresh()
  const res = await slow.opened
  github.ranges = ['192.0.2.0/24']
  await ranges.refresh()
  sendReply(res, listing('203.0.113.0/24'))
  await earlier
  expect(ranges.list()).toEqual(['192.0.2.0/24'])
})

/** Waits for five refreshes by a second instance, in which time the first would have refreshed. */
async function severalRefreshes() {
  const { github } = await following({ refreshMs: 10 })
  await eventually(() => expect(github.requests.length).toBeGreaterThan(5))
}

test('it stays away during a rate limit', async () => {
  const { github, errors } = await following({ refreshMs: 10 }, (github) =>
    github.script({ status: 429, headers: { 'retry-after': '600' } }),
  )
  await eventually(() => expect(errors).toMatchObject([{ status: 429 }]))
  await severalRefreshes()
  expect(github.requests).toHaveLength(1)
})

test('`close` ends the request under way and all later ones', async () => {
  const asked = gate()
  const { github, ranges, errors } = await following(
    { refreshMs: 10, timeoutMs: 600_000 },
    (github) => github.script(asked.open),
  )
  const res = await asked.opened
  ranges.close()
  await eventually(() => expect(res.destroyed).toBe(true))
  await severalRefreshes()
  expect(github.requests).toHaveLength(1)
  expect(errors).toEqual([])
  expect(ranges(BUILT_IN)).toBe(true)
})

test('a run of failures gets one line on stderr, and a throwing `onError` stops nothing', async () => {
  const stderr = vi.spyOn(console, 'error').mockImplementation(() => {})
  onTestFinished(() => stderr.mockRestore())
  for (const onError of [undefined, () => Promise.reject(new Error('faulty'))]) {
    const { ranges } = await following({ refreshMs: 10, onError }, (github) =>
      github.script({ status: 500 }, { times: 3 }),
    )
    await eventually(() => expect(ranges.list()).toEqual(LISTED))
  }
  expect(stderr).toHaveBeenCalledOnce()
})

test.each([
  [{ refreshMs: 0 }, /`refreshMs`/],
  [{ refresh: 5 }, /Did you mean `refreshMs`/],
  [{ onError: 'log' }, /`onError`/],
  [{ token: '' }, /`token`/],
])('the options %j are refused', async (options, message) => {
  await expect(following(options)).rejects.toThrow(message)
})
