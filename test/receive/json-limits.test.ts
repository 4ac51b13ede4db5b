import definitions from '@octokit/webhooks-examples' with { type: 'json' }
import fc from 'fast-check'
import { createWebhookApp } from 'hookline'
import { deliver } from 'hookline/testing'
import { expect, test } from 'vitest'
import { reaches, readyApp, sqliteFile } from '../queue/support/apps.js'
import { SECRET, recordingApp } from '../support/app.js'
import { fuzzing } from '../support/fuzz.js'
import { send } from '../support/send.js'

const inside = (value) => (typeof value === 'object' && value ? Object.values(value) : undefined)
const count = (value) => (inside(value) ?? []).reduce((sum, one) => sum + count(one), 1)
const depthOf = (value) => (inside(value) ? 1 + Math.max(0, ...inside(value).map(depthOf)) : 0)

test('depth and values are counted exactly, whatever the texts hold', async () => {
  const tricky = fc.string({ unit: fc.constantFrom(...'[]{},:"\\ a') })
  const payloads = fc.tuple(fc.array(fc.oneof(fc.jsonValue(), tricky)), fc.boolean())
  const property = fc.asyncProperty(payloads, fc.boolean(), async (value, form) => {
    const [depth, values] = [depthOf(value), count(value)]
    const statusWith = async (limits) => {
      const app = createWebhookApp({ secret: SECRET, limits, logger() {}, hook: () => true })
      return (await deliver(app, { secret: SECRET, form, payload: JSON.stringify(value, null, 1) }))
        .status
    }
    expect(await statusWith({ depth, values })).toBe(200)
    expect(await statusWith({ depth: depth - 1 })).toBe(413)
    expect(await statusWith({ values: values - 1 })).toBe(413)
  })
  await fc.assert(property, fuzzing(100))
})

const NESTED = '['.repeat(6e6) + ']'.repeat(6e6)
const MANY = `[${'{},'.repeat(8e6)}{}]`

test.each([
  ['limits.depth', () => NESTED],
  ['limits.values', () => MANY],
  ['limits.values', () => `{${'"a":0,'.repeat(4e6)}"a":0}`],
])('by default, a body over %s gets 413, but only if it is signed', async (limit, body) => {
  const { app, logText } = recordingApp()
  expect(await send(app, body())).toMatchObject({ status: 413, reason: 'body-too-large' })
  expect(logText()).toContain(limit)
  expect((await deliver(app, { payload: body(), secret: 'another' })).status).toBe(403)
})

test('the limits grow with `limits.body`, and Infinity lifts them', async () => {
  const body = `[${'0,'.repeat(3e6)}0]`
  const statusWith = async (limits) => (await send(recordingApp({ limits }).app, body)).status
  expect(await statusWith({})).toBe(413)
  expect(await statusWith({ body: 100 * 2 ** 20 })).toBe(200)
  expect(await statusWith({ values: Infinity })).toBe(200)
  expect(() => createWebhookApp({ limits: { depth: 0 } })).toThrow('limits.depth')
})

test('text outside ASCII leaves room for fewer values, but for a real push of 25 MiB', async () => {
  const statusOf = async (message, files, name) => {
    const added = Array.from({ length: files }, (_, at) => name(at))
    const body = JSON.stringify({ commits: [{ message, added }] }).padEnd(25 * 2 ** 20 - 2)
    return (await send(recordingApp().app, body)).status
  }
  expect(await statusOf('€', 1_000_000, (at) => `src/folder/${at}.ts`)).toBe(200)
  expect(await statusOf('€', 1_900_000, String)).toBe(413)
  expect(await statusOf('E', 1_900_000, String)).toBe(200)
})

test("25 MiB of GitHub's example payloads, or of its commits, is within the limits", async () => {
  const examples = definitions.flatMap((definition) => definition.examples)
  const commits = examples.flatMap((example) => example.commits ?? [])
  for (const items of [examples, [{ ...commits[0], message: 'Fix the € sign' }]]) {
    const once = JSON.stringify(items).slice(1, -1)
    const times = Math.floor((25 * 2 ** 20 - 2) / (Buffer.byteLength(once) + 1))
    const body = `[${Array(times).fill(once)}]`
    expect((await send(recordingApp().app, body)).status).toBe(200)
  }
})

test("Slack's events and commands are checked, and a provider's own `parse` is not", async () => {
  const parse = ({ body }) => JSON.parse(body)
  const own = { name: 'own', signature: () => 'yes', verify: () => true, parse }
  const limits = { values: 3 }
  const payload = { a: 1, b: 2, c: 3 }
  const { app } = recordingApp({ provider: 'slack', limits })
  for (const event of ['message', '/deploy']) {
    expect((await deliver(app, { provider: 'slack', secret: SECRET, event, payload })).status).toBe(
      413,
    )
  }
  expect((await send(recordingApp({ provider: own, limits }).app, '[1,2,3,4]')).status).toBe(200)
})

test('a stored delivery is not checked again', async () => {
  const store = sqliteFile()
  const receiver = await readyApp(store, { worker: false })
  await receiver.send('a', { payload: [1, 2, 3] })
  await receiver.app.close()
  await reaches((await readyApp(store, {}, { limits: { values: 1 } })).queue, 'a', 'done')
})
