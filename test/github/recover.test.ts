import { expect, test } from 'vitest'
import { recordingApp, SECRET } from '../support/app.js'
import { serve } from '../support/http.js'
import { skipWaits } from './skip-waits.js'
import { connected, failureOf, ORG, REPO, sendReply } from './stand-in.js'

const now = Math.floor(Date.now() / 1000) * 1000
const minutesAgo = (minutes) => new Date(now - minutes * 60_000)
const guids = (deliveries) => deliveries.map(({ guid }) => guid)

/** A webhook with these attempts, given oldest first as [guid, status, minutes ago, more]. */
async function withAttempts(attempts) {
  const clock = skipWaits()
  const { github, hooks } = await connected()
  github.pageSize = 2
  const hook = github.addHook()
  const ids = attempts.map(([guid, status_code, minutes = 0, more]) =>
    String(github.addDelivery(hook, { guid, status_code, at: minutesAgo(minutes), ...more }).id),
  )
  return { github, hooks, hook, ids, clock }
}

test.each([
  [{ repo: REPO }, `repos/${REPO}`],
  [{ org: ORG }, `orgs/${ORG}`],
])('pushes sent while the receiver of %j was down run once, in order', async (options, owner) => {
  skipWaits()
  const { github, hooks } = await connected(options)
  const { app, calls } = recordingApp({ events: ['push'] })
  let up = true
  const url = await serve((req, res) => (up ? app(req, res) : req.socket.destroy()))
  const hook = github.addHook({ owner, url, secret: SECRET })
  await github.send(hook, { guid: 'first' })
  await github.send(hook, { guid: 'unwanted', event: 'ping' })
  up = false
  await github.send(hook, { guid: 'second' })
  await github.send(hook, { guid: 'third' })
  up = true

  const recovery = await hooks.recover({ since: minutesAgo(5) })
  expect(guids(recovery.redelivered)).toEqual(['second', 'third'])
  expect(guids(recovery.skipped)).toEqual(['unwanted'])
  expect((await hooks.recover()).redelivered).toEqual([])
  expect(calls.map(({ delivery }) => delivery)).toEqual(['first', 'second', 'third'])
})

test('`deliveries` follows cursors, newest first, and keeps 19-digit ids', async () => {
  const { hooks, hook, ids } = await withAttempts([
    ['a', 200, 30],
    ['b', 0, 20],
    ['c', 202, 10],
    ['d', 302, 5],
    ['b', 500, 1, { event: 'issues', action: 'opened' }],
  ])
  const all = await hooks.deliveries(hook.id)
  expect(all.map(({ id }) => id)).toEqual(ids.toReversed())
  expect(all.map(({ ok }) => ok)).toEqual([false, false, true, false, true])
  expect(all[0]).toEqual({
    id: '3804004623172239365',
    guid: 'b',
    webhookId: '101',
    event: 'issues',
    action: 'opened',
    deliveredAt: minutesAgo(1),
    durationMs: 270,
    redelivery: true,
    ok: false,
    status: 'Invalid HTTP Response: 500',
    statusCode: 500,
  })
  expect(guids(await hooks.deliveries(hook.id, { limit: 3 }))).toEqual(['b', 'd', 'c'])
  const since = new Date(minutesAgo(5).getTime() + 500).toISOString()
  expect(guids(await hooks.deliveries(hook.id, { since }))).toEqual(['b', 'd'])
})

test('`deliveries` gives 100, or all since a time', async () => {
  const { github, hooks, hook } = await withAttempts(Array(150).fill([undefined, 200]))
  github.pageSize = 100
  expect(await hooks.deliveries(hook.id)).toHaveLength(100)
  expect(github.requests).toHaveLength(1)
  expect(await hooks.deliveries(hook.id, { since: minutesAgo(1) })).toHaveLength(150)
})

test('`redeliver` asks for exactly one attempt', async () => {
  const { github, hooks, hook } = await withAttempts([
    ['a', 200],
    ['b', 200],
  ])
  await hooks.redeliver(hook.id, '3804004623172239361')
  expect(github.redelivered).toEqual(['3804004623172239361'])
})

test('attempts are grouped across pages, and asked for once in the order first sent', async () => {
  const { github, hooks, ids } = await withAttempts([
    ['failed thrice', 500, 9],
    ['mended', 502, 8],
    ['fine at first', 200, 7],
    ['timed out', 0, 6],
    ['same second', 403, 6],
    ['failed thrice', 503, 4],
    ['mended', 202, 3],
    ['fine at first', 500, 2],
    ['failed thrice', 500, 1],
  ])
  const { redelivered } = await hooks.recover()
  expect(guids(redelivered)).toEqual(['failed thrice', 'timed out', 'same second'])
  expect(github.redelivered).toEqual([ids[8], ids[3], ids[4]])
})

test('`since` ends the paging, but not before a redelivery is traced to its start', async () => {
  const { github, hooks } = await withAttempts([
    ...Array(10).fill([undefined, 500, 90]),
    ['succeeded long ago', 200, 80],
    ['never succeeded', 500, 80],
    ...Array(4).fill([undefined, 500, 70]),
    ['succeeded long ago', 500, 2],
    ['never succeeded', 500, 1],
  ])
  const { redelivered } = await hooks.recover({ since: minutesAgo(60) })
  expect(guids(redelivered)).toEqual(['never succeeded'])
  expect(github.requests.filter(({ path }) => path.endsWith('/deliveries'))).toHaveLength(4)
})

test('only the reason recorded for the latest attempt leaves a delivery out', async () => {
  const reason = (value, name = 'X-Hookline-Reason') => ({ responseHeaders: { [name]: value } })
  const { hooks } = await withAttempts([
    ['unwanted', 400, 9, reason('event-not-accepted')],
    ['lower case', 400, 8, reason('event-not-accepted', 'x-hookline-reason')],
    ['invalid', 400, 7, reason('payload-invalid')],
    ['from a proxy', 400, 6],
    ['wanted now', 400, 5, reason('event-not-accepted')],
    ['found unwanted', 502, 4],
    ['wanted now', 500, 3, reason('hook-failed')],
    ['found unwanted', 400, 2, reason('event-not-accepted')],
  ])
  const { redelivered, skipped } = await hooks.recover()
  expect(guids(redelivered)).toEqual(['invalid', 'from a proxy', 'wanted now'])
  expect(guids(skipped)).toEqual(['unwanted', 'lower case', 'found unwanted'])
})

test('each active webhook is recovered by itself, or only the one that is named', async () => {
  const { github, hooks } = await connected()
  const [fine, down, later, off] = [true, true, true, false].map((active) =>
    github.addHook({ active }),
  )
  github.addDelivery(later, { guid: 'earlier', status_code: 500, at: minutesAgo(1) })
  github.addDelivery(fine, { guid: 'shared' })
  for (const hook of [down, off]) github.addDelivery(hook, { guid: 'shared', status_code: 500 })
  const planned = async (options) =>
    (await hooks.recover({ dryRun: true, ...options })).redelivered.map((one) => one.webhookId)
  expect(await planned()).toEqual(['103', '102'])
  expect(await planned({ webhook: down.config.url })).toEqual(['102'])
  expect(github.writes()).toEqual([])
})

test('a delivery that GitHub will not send again does not stop the rest', async () => {
  const { hooks } = await withAttempts([
    ['too old', 500, 4 * 24 * 60],
    ['recent', 500],
  ])
  const { redelivered, failed } = await hooks.recover()
  expect(guids(redelivered)).toEqual(['recent'])
  expect(failed).toMatchObject([{ delivery: { guid: 'too old' }, error: { status: 422 } }])
})

test('an error that every delivery would meet stops the recovery', async () => {
  const { github, hooks } = await withAttempts([
    ['a', 500],
    ['b', 500],
  ])
  github.script({ status: 403, body: { message: 'Resource not accessible' } }, { match: /^POST/ })
  expect(await failureOf(hooks.recover())).toMatchObject({ status: 403 })
  expect(github.writes()).toHaveLength(1)
})

/** Has the stand-in accept every redelivery, and returns a function for the gaps between them. */
function timeRedeliveries(github, clock) {
  const times = []
  const accept = (res) => {
    times.push(clock())
    sendReply(res, { status: 202, body: {} })
  }
  github.script(accept, { match: /^POST/, times: Infinity })
  return () => times.slice(1).map((time, index) => time - times[index])
}

test('100 redeliveries are each a second after the last', async () => {
  const { github, hooks, clock } = await withAttempts(Array(100).fill([undefined, 500]))
  github.pageSize = 100
  const gaps = timeRedeliveries(github, clock)
  expect((await hooks.recover()).redelivered).toHaveLength(100)
  expect(gaps()).toHaveLength(99)
  expect(Math.min(...gaps())).toBeGreaterThanOrEqual(1000)
  expect(gaps().sort((a, b) => a - b)[49]).toBeLessThan(1500)
})

test('so are calls of `redeliver` that are made together, also after one fails', async () => {
  const { github, hooks, hook, ids, clock } = await withAttempts(Array(4).fill([undefined, 500]))
  github.script({ status: 500 })
  const gaps = timeRedeliveries(github, clock)
  const results = await Promise.allSettled(ids.map((id) => hooks.redeliver(hook.id, id)))
  expect(results.filter(({ status }) => status === 'rejected')).toHaveLength(1)
  expect(gaps().map((gap) => gap >= 1000)).toEqual([true, true])
})
