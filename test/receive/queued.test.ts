import { deliver } from 'hookline/testing'
import { expect, onTestFinished, test, vi } from 'vitest'
import { reaches, readyApp, sqliteFile } from '../queue/support/apps.js'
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
  const message = expect.stringMatching(/the queue could not store it: .*closed/)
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
  expect(logText()).toMatch(/returned no secret for this stored delivery.*commands' environments/)
})
