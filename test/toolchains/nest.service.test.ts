import { describe, expect, onTestFinished, test } from 'vitest'
import { answersTable } from '../hosts/support/answers-table.js'
import { underNode } from '../hosts/support/launch.js'
import { makeSite, writeFiles } from '../hosts/support/site.js'
import { typeErrors } from '../support/compile.js'
import { eventually } from '../support/processes.js'
import { PUSH, deliver, linking } from './support.js'

const NEST = ['core', 'common', 'platform-express', 'platform-fastify'].map((n) => `@nestjs/${n}`)

answersTable('NestJS on Express', { ...linking(...NEST), start: underNode(['nest/express.ts']) })
answersTable('NestJS on Fastify', { ...linking(...NEST), start: underNode(['nest/fastify.ts']) })

const MAIN = `
  import { Controller, Module, Post, Req, Res } from '@nestjs/common'
  import { NestFactory } from '@nestjs/core'
  import { ExpressAdapter } from '@nestjs/platform-express'
  import { FastifyAdapter } from '@nestjs/platform-fastify'
  import { WebhookController } from './nest/controller.ts'
  import { host, port, webhook } from './webhook.ts'

  @Controller('webhook')
  class Unwrapping {
    @Post('raw-reply') reply(@Req() req, @Res() res) { webhook(req, res.raw) }
    @Post('raw-request') request(@Req() req, @Res() res) { webhook(req.raw, res) }
    @Post('raw-both') both(@Req() req, @Res() res) { webhook(req.raw, res.raw) }
  }
  @Module({ controllers: [WebhookController, Unwrapping] })
  class AppModule {}

  const [platform, rawBody] = process.argv.slice(2)
  const adapter = platform === 'Fastify' ? new FastifyAdapter() : new ExpressAdapter()
  const app = await NestFactory.create(AppModule, adapter, { rawBody: rawBody === 'true' })
  await app.listen(port, host)`

function startController(platform, rawBody) {
  const site = makeSite(linking(...NEST))
  const tsconfig = { compilerOptions: { experimentalDecorators: true } }
  writeFiles(site, { 'main.ts': MAIN, 'tsconfig.json': JSON.stringify(tsconfig) })
  return underNode(['main.ts', platform, String(rawBody)])(site, onTestFinished)
}

const form = {
  body: String(new URLSearchParams({ payload: PUSH })),
  headers: { 'content-type': 'application/x-www-form-urlencoded' },
}

describe.each(['Express', 'Fastify'])('a controller on %s', (platform) => {
  test('verifies the bytes that rawBody keeps', async () => {
    const { url, output } = await startController(platform, true)
    expect(await deliver(url)).toMatchObject({ status: 200, reason: 'done', body: 'OK' })
    expect(await deliver(url, form)).toMatchObject({ status: 200 })
    expect(await deliver(url, { secret: 'another' })).toMatchObject({ status: 403 })
    await eventually(() => expect(output().match(/Received push/g)).toHaveLength(2))
    expect(output()).not.toContain('ERROR')
  })

  test('without rawBody gets 500, and the log names that option', async () => {
    const { url, output } = await startController(platform, false)
    // This body would be the same if it were serialized again.
    const answer = await deliver(url, { body: '{"a":1}' })
    expect(answer).toMatchObject({ status: 500, reason: 'body-consumed' })
    await eventually(() => expect(output()).toContain('{ rawBody: true }'))
    expect(output().includes('express.json')).toBe(platform === 'Express')
  })
})

test("on Fastify either of Fastify's objects leads to the bytes, and the log asks for one", async () => {
  const { url, output } = await startController('Fastify', true)
  expect(await deliver(`${url}/raw-reply`)).toMatchObject({ status: 200 })
  expect(await deliver(`${url}/raw-request`)).toMatchObject({ status: 200 })
  expect(await deliver(`${url}/raw-both`)).toMatchObject({ reason: 'body-consumed' })
  await eventually(() => expect(output()).toContain('not their `raw`'))
  expect(output()).not.toContain('express.json')
})

test('the recipes for NestJS and Vercel compile', { timeout: 180_000 }, async () => {
  const site = makeSite({ ...linking(...NEST, '@types/node'), types: true })
  const files = [
    'nest/express.ts',
    'nest/fastify.ts',
    'nest/controller.ts',
    'vercel/api/webhook.ts',
  ]
  const flags = '--skipLibCheck --allowImportingTsExtensions --experimentalDecorators --types node'
  expect(await typeErrors(files, site, flags.split(' '))).toBe('')
})
