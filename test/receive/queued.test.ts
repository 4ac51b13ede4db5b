import { deliver } from 'hookline/testing'
import { expect, onTestFinished, test, vi } from 'vitest'
import { createApp } from '../../src/app.js'
import { getRun } from '../../src/chain/run.js'
import { execute, reaches, readyApp, sqliteFile, untilAborted } from '../queue/support/apps.js'
import { SECRET, gate } from '../support/app.js'
import { hubSignature } from '../support/http.js'
import { eventually } from '../support/processes.js'
import { send } from '../support/send.js'

const OWN = { name: 'own', signature: () => 'any', verify: () => true, delivery: () => 'a' }

test('`onOutcome` hears how each stored run ended, and how long it took', async () => {
  const error = new Error('not yet')
  const hook = (_payload, _event, _id, _log, { attempt }) => attempt === 1 && Promise.reject(error)
  const { send, queue, outcomes } = await readyApp(sqliteFile(), {}, { hook, safe: true })
  const before = performance.now()
  await send('a')
  await reaches(queue, 'a', 'declined')
  const late = outcomes.filter((outcome) => outcome.late)
  expect(late).toMatchObject([
    { status: 500, reason: 'hook-failed', error, delivery: 'a' },
    { status: 202, reason: 'declined', delivery: 'a' },
  ])
  expect(late[1].durationMs).toBeLessThanOrEqual(performance.now() - before)
})

test('a delivery that cannot be stored is logged as an error, with its cause', async () => {
  const { send, queue, logs, outcomes } = await readyApp(sqliteFile())
  await queue.close()
  expect(await send('a')).toBe('queue-unavailable')
  const message = expect.stringMatching(/the queue could not store it: .*closed[^.]*\.$/)
  expect(logs).toEqual([{ level: 'error', message }])
  expect(outcomes[0].error).toMatchObject({ code: 'ERR_HOOKLINE_QUEUE_CLOSED' })
})

test.each([
  ['sha256', 'x-hub-signature-256'],
  ['sha1', 'x-hub-signature'],
])('a %s signature is not stored under another name either', async (hash, name) => {
  const { app, queue } = await readyApp(sqliteFile())
  const signature = hubSignature(SECRET, '{}', hash)
  const headers = { 'x-hub-signature-256': undefined, [name]: signature, 'x-copy': signature }
  await send(app, '{}', { headers })
  const stored = (await queue.get('d-1')).headers
  expect([stored['x-github-event'], stored['x-copy']]).toEqual(['push', undefined])
})

test.each([
  ['names none', undefined],
  ['throws for one', () => JSON.parse('{')],
])('a delivery is stored with no repository if its provider %s', async (_what, repository) => {
  const { app, queue } = await readyApp(sqliteFile(), {}, { provider: { ...OWN, repository } })
  await send(app)
  expect(await reaches(queue, 'a', 'done')).toMatchObject({ repository: '' })
})

test("a stored delivery is read by its own sender's provider", async () => {
  const { app, calls } = await readyApp(sqliteFile(), {}, { provider: ['github', 'slack'] })
  const payload = { text: 'now' }
  await deliver(app, { provider: 'slack', secret: SECRET, event: '/deploy', payload })
  await eventually(() => expect(calls).toMatchObject([{ payload, context: { provider: 'slack' } }]))
})

test.each([
  ['github', 'The delivery came from own: add it to `provider`.'],
  [{ ...OWN, parse: ({ method }) => method }, 'is unreadable: the provider gave no object.'],
])('a worker that cannot read a delivery keeps it as failed: %#', async (provider, cause) => {
  const store = sqliteFile()
  const receiver = await readyApp(store, { worker: false }, { provider: OWN })
  await send(receiver.app)
  await receiver.app.close()
  const { queue, calls } = await readyApp(store, { attempts: 1 }, { provider })
  expect((await reaches(queue, 'a', 'failed')).error).toContain(cause)
  expect(calls).toEqual([])
})

test('a `secret` function is asked again for a stored delivery, by its provider', async () => {
  const secret = vi.fn(() => SECRET)
  const { send, queue, logs } = await readyApp(sqliteFile(), {}, { secret })
  await send('a')
  await reaches(queue, 'a', 'done')
  const headers = { 'x-github-delivery': 'a' }
  expect(secret.mock.calls[1]).toMatchObject([{ provider: 'github', url: '/', headers }])
  expect(logs).toEqual([])
})

test('one that never answers holds a stored delivery up for only 5 s', async () => {
  const asked = gate()
  let calls = 0
  const secret = () => (++calls === 1 ? SECRET : (asked.open(), new Promise(() => {})))
  const { send, queue, logText } = await readyApp(sqliteFile(), {}, { secret })
  const timers = vi.spyOn(globalThis, 'setTimeout')
  onTestFinished(() => timers.mockRestore())
  await send('a')
  await asked.opened
  const [timeUp] = timers.mock.calls.findLast(([, ms]) => ms === 5000)
  timeUp()
  await reaches(queue, 'a', 'done')
  expect(logText()).toMatch(/returned no secret for this stored .*commands' environments/)
})

/** An app with an extension, as the stand-alone server makes it. */
async function extendedApp(queue, options, extension) {
  const app = createApp(
    { secret: SECRET, access: 'all', logger() {}, queue, ...options },
    extension,
  )
  onTestFinished(() => app.close({ timeoutMs: 0 }))
  await app.ready
  const send = (delivery) => deliver(app, { secret: SECRET, delivery, payload: { delivery } })
  return { app, send }
}

test("secrets are masked before they are stored, also where a line's end would cut one", async () => {
  const queue = sqliteFile().open({ attempts: 1 })
  const mask = (text) => text.replaceAll('hush\nhush', '***')
  const hook = (_payload, _event, _id, log) => {
    log.notice(`${'x'.repeat(3992)}${SECRET}`)
    throw new Error(`hush\nhush ${SECRET}`)
  }
  const { send } = await extendedApp(queue, { hook, secret: () => SECRET }, { mask })
  await send('a')
  const record = await reaches(queue, 'a', 'failed')
  expect(record.error).toBe('*** ***')
  expect(record.log[0]).toMatchObject({ level: 'warn', message: `${'x'.repeat(3992)}***` })
  expect(JSON.stringify(record)).not.toMatch(/hush|a test/)
})

test('hooks learn of a replay, and the record keeps the commit that each attempt chose', async () => {
  const runs = []
  const hook = (...args) => {
    const { isReplay, receivedAt, state } = getRun(args[4])
    state.chosenRef = { ref: 'refs/heads/main', sha: `sha${runs.push({ isReplay, receivedAt })}` }
    return true
  }
  const { send, queue } = await readyApp(sqliteFile(), {}, { hook })
  await send('a')
  await reaches(queue, 'a', 'done')
  await queue.replay('a')
  const { history, receivedAt } = await reaches(queue, 'a', 'done')
  expect(runs).toEqual([false, true].map((isReplay) => ({ isReplay, receivedAt })))
  expect(history.map(({ sha }) => sha)).toEqual(['sha1', 'sha2'])
})

test('`onFailure` is called once for each delivery that failed for good, after it is saved', async () => {
  const store = sqliteFile()
  const receiver = await readyApp(store, { worker: false })
  for (const id of ['lost', 'retried', 'no-retry', 'cancelled', 'shut-down'])
    await receiver.send(id)
  await receiver.app.close()
  const progress = JSON.stringify({ round: 1, failures: 0, losses: 5, history: [] })
  execute(store.file, `UPDATE deliveries SET progress = '${progress}' WHERE id = 'lost'`)

  const queue = store.open({ attempts: 2, backoffMs: 0, concurrency: 3 })
  const failures = {}
  const onFailure = async ({ delivery, payload }, { message }) => {
    const { state } = await queue.get(delivery)
    ;(failures[payload.delivery] ??= []).push(`${state}: ${message}`)
    // It holds no slot, so it may take as long as it likes.
    await gate().opened
  }
  const hook = (_payload, _event, id, _log, { signal }) => {
    if (id === 'cancelled' || id === 'shut-down') return untilAborted(signal)
    throw Object.assign(new Error('no'), { code: id === 'no-retry' && 'ERR_HOOKLINE_NO_RETRY' })
  }
  const final = []
  const onOutcome = (outcome) => outcome.final && final.push(outcome.delivery)
  const { app } = await extendedApp(queue, { hook, onOutcome }, { onFailure })
  await reaches(queue, 'retried', 'failed')
  await queue.cancel('cancelled')
  await reaches(queue, 'cancelled', 'failed')
  await reaches(queue, 'shut-down', 'running')
  await app.close({ timeoutMs: 0 })
  expect(final.sort()).toEqual(['cancelled', 'lost', 'no-retry', 'retried'])
  expect(failures).toEqual({
    lost: [expect.stringMatching(/^failed: Its worker died 5 times/)],
    retried: ['failed: no'],
    'no-retry': ['failed: no'],
  })
})

test.each([
  ['throws', () => JSON.parse('{'), 'JSON'],
  ['is async', async () => Promise.reject(new Error('no')), 'returned a promise'],
  ['returns an object', () => ({}), 'must return text'],
])('an `orderBy` that %s warns, and its deliveries run unordered', async (_, orderBy, cause) => {
  const hook = (_payload, _event, id) => id === 'b' || gate().opened
  const { send, queue, logs } = await readyApp(sqliteFile(), { orderBy, concurrency: 2 }, { hook })
  expect([await send('a'), await send('b')]).toEqual(['queued', 'queued'])
  await reaches(queue, 'b', 'done')
  expect(logs[0]).toEqual({ level: 'warn', message: expect.stringContaining(cause) })
})

test('bodies that wait to be stored count against `limits.buffered`', async () => {
  const store = sqliteFile()
  const limits = { body: 1.2e6, buffered: 8 * 2.4e6 }
  const { send } = await readyApp(store, { worker: false }, { limits })
  const large = { payload: { text: 'x'.repeat(1.1e6) } }
  const unlock = store.lock()
  const sending = ['a', 'b', 'c'].map((id) => send(id, large))
  expect(await Promise.race(sending).finally(unlock)).toBe('busy')
  expect((await Promise.all(sending)).sort()).toEqual(['busy', 'queued', 'queued'])
  expect(await send('d', large)).toBe('queued')
})
