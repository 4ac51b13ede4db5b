// The samples of docs/bots.md, run as they are written, with the real packages.
import { createHmac } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { transformSync } from 'esbuild'
import { expect, test } from 'vitest'
import { botProject } from '../support/manual.js'
import { start } from '../support/processes.js'
import { samplesIn } from '../support/samples.js'

const SECRET = 'whsec_onlyForThisTest'

/** Runs a program beside the sample that holds `mark`, and returns the JSON that it prints. */
async function runWith(mark, program) {
  const cwd = botProject()
  const sample = samplesIn('docs/bots.md').find((code) => code.includes(mark))
  writeFileSync(join(cwd, 'sample.mjs'), transformSync(sample, { loader: 'ts' }).code)
  const head = `import { callHook, deliver } from 'hookline/testing'
    import * as sample from './sample.mjs'
    const secret = '${SECRET}'
    const print = (value) => console.log('printed', JSON.stringify(value))
    const post = async (app, body, headers) =>
      (await app.fetch(new Request('http://localhost', { method: 'POST', body, headers }))).status`
  writeFileSync(join(cwd, 'main.mjs'), `${head}\n${program}`)
  const names = ['SLACK_SECRET', 'STRIPE_SECRET', 'SHOPIFY_SECRET', 'WEBHOOK_SECRET']
  const env = { ...process.env, ...Object.fromEntries(names.map((name) => [name, SECRET])) }
  const { exited, output } = start(process.execPath, ['main.mjs'], { cwd, env })
  expect(await exited, output()).toBe(0)
  return JSON.parse(/^printed (.*)/m.exec(output())[1])
}

test('the Slack command answers with text', async () => {
  const program = `print(await deliver(sample.slack,
    { provider: 'slack', secret, event: '/roll', payload: { text: '1' } }))`
  expect(await runWith("'/roll'", program)).toMatchObject({ status: 200, body: 'You rolled 1.' })
})

test("Sentry gets a hook's error with the delivery's tags", async () => {
  const program = `import * as Sentry from '@sentry/node'
    const events = []
    const transport = () => ({ send: async () => ({}), flush: async () => true })
    Sentry.init({ dsn: 'http://key@127.0.0.1:1/1', transport, beforeSend: (event) => (events.push(event), null) })
    const hook = sample.reported(() => Promise.reject(new Error('no')))
    const thrown = await callHook(hook, {}, { delivery: 'd-1' }).catch(({ message }) => message)
    await Sentry.flush(5000)
    print([thrown, events.map(({ tags, exception }) => [tags, exception.values[0].value])])`
  expect(await runWith('Sentry.', program)).toMatchObject([
    'no',
    [[{ event: 'push', delivery: 'd-1' }, 'no']],
  ])
})

test('OpenTelemetry gets a span for each call', async () => {
  const program = `import * as sdk from '@opentelemetry/sdk-trace-node'
    const exporter = new sdk.InMemorySpanExporter()
    new sdk.NodeTracerProvider({ spanProcessors: [new sdk.SimpleSpanProcessor(exporter)] }).register()
    const { result } = await callHook(sample.traced('good', () => 7), {}, { delivery: 'd-1' })
    await callHook(sample.traced('bad', () => Promise.reject(new Error('no'))), {}).catch(() => {})
    print([result, ...exporter.getFinishedSpans().map(({ name, status, attributes }) => [name, status.code, attributes])])`
  expect(await runWith('startActiveSpan', program)).toMatchObject([
    7,
    ['good', 0, { 'webhook.delivery': 'd-1' }],
    ['bad', 2, {}],
  ])
})

test("the provider for Stripe agrees with Stripe's own package", async () => {
  const program = `import Stripe from 'stripe'
    const { webhooks } = new Stripe('sk_test_unused')
    const payload = JSON.stringify({ id: 'evt_1', object: 'event', type: 'invoice.paid', data: { object: { id: 'in_1' } } })
    const sign = (more) => webhooks.generateTestHeaderString({ payload, secret, ...more })
    const good = sign()
    const headers = [good, good + ',v1=00', good.replace('v1=', 'v0='), sign({ secret: 'whsec_other' }),
      sign({ timestamp: Math.floor(Date.now() / 1000) - 400 }), good.replace('t=', 't=1')]
    const theirs = (header) => { try { return webhooks.constructEvent(payload, header, secret) && 200 } catch { return 403 } }
    const ours = (header) => post(sample.payments, payload, { 'stripe-signature': header })
    print([await Promise.all(headers.map(ours)), headers.map(theirs)])`
  expect(await runWith("name: 'stripe'", program)).toEqual(
    Array(2).fill([200, 200, 403, 403, 403, 403]),
  )
})

test('the provider for Shopify takes signed orders alone', async () => {
  const body = '{"id":1,"total_price":"9.00"}'
  const signature = createHmac('sha256', SECRET).update(body).digest('base64')
  const program = `const send = (topic, signature) => post(sample.shop, '${body}',
      { 'x-shopify-topic': topic, 'x-shopify-hmac-sha256': signature })
    print([await send('orders/create', '${signature}'), await send('orders/create', 'wrong'),
      await send('products/update', '${signature}')])`
  expect(await runWith("name: 'shopify'", program)).toEqual([200, 403, 202])
})
