// These run on the server that `vercel dev` starts for a Node function.
import { expect, onTestFinished, test } from 'vitest'
import { answersTable } from '../hosts/support/answers-table.js'
import { TSX, launch } from '../hosts/support/launch.js'
import { makeSite, writeFiles } from '../hosts/support/site.js'
import { eventually } from '../support/processes.js'
import { deliver, toolFile } from './support.js'

const startFunction = (entry) => async (site, cleanUp) => {
  const args = () => [...TSX, toolFile('@vercel/node', 'dist/dev-server.mjs')]
  const variables = (port) => ({ VERCEL_DEV_ENTRYPOINT: entry, VERCEL_DEV_PORT: port })
  const server = await launch(site, cleanUp, process.execPath, args, variables)
  await eventually(() => expect(server.output()).toContain('Dev server listening'))
  return server
}

const vercel = { body: 'collected', keepsBack: /chunked/, path: '/api/webhook', hidesPeer: true }
answersTable('Vercel', { ...vercel, start: startFunction('vercel/api/webhook.ts') })

const WRAPPED = `
  import webhook from './vercel/api/webhook.ts'
  export default async (req, res) => {
    if (req.query.first === 'body') console.log('parsed', req.body.ref)
    if (req.query.first === 'stream') await new Promise((end) => req.on('data', () => {}).on('end', end))
    if (req.query.first === 'wait') await new Promise((resolve) => setTimeout(resolve, 20))
    webhook(req, res)
  }`

function startWith(code) {
  const site = makeSite()
  writeFiles(site, { 'function.js': code })
  return startFunction('function.js')(site, onTestFinished)
}

test("a handler of (req, res) verifies the bytes that Vercel's helpers have read", async () => {
  const { url, output } = await startWith(WRAPPED)
  for (const query of ['', '?first=body', '?first=wait']) {
    expect(await deliver(url + query), query).toMatchObject({ status: 200, reason: 'done' })
  }
  for (const type of [
    'text/plain',
    'application/octet-stream',
    'application/x-www-form-urlencoded',
  ]) {
    const answer = await deliver(url, { headers: { 'content-type': type } })
    expect(answer, type).toMatchObject({ status: 200 })
  }
  const untyped = await deliver(url, {
    body: Buffer.from('{}'),
    headers: { 'content-type': undefined },
  })
  expect(untyped).toMatchObject({ status: 200 })
  expect(await deliver(url, { secret: 'another' })).toMatchObject({ reason: 'signature-mismatch' })
  expect(await deliver(url, { body: '{"broken' })).toMatchObject({ reason: 'payload-invalid' })

  for (const body of ['{"a":1}', '{"broken']) {
    expect(await deliver(`${url}?first=stream`, { body })).toMatchObject({
      reason: 'body-consumed',
    })
  }
  await eventually(() => expect(output()).toContain('On Vercel, call the app before'))
})

test('without trustProxy the address is unknown, and the log names the option', async () => {
  const { url, output } = await startWith(`
    import { createWebhookApp } from 'hookline'
    export default createWebhookApp({ secret: process.env.WEBHOOK_SECRET })`)
  expect(await deliver(url)).toMatchObject({ status: 403, reason: 'address-unknown' })
  await eventually(() => expect(output()).toMatch(/On Vercel.*set `trustProxy: 1`/))
})
