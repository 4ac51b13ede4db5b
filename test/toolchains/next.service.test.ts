// One production build holds every route, since a build is slow.
import { cpSync, readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { answersTable } from '../hosts/support/answers-table.js'
import { cleanUpAfterAll, launch } from '../hosts/support/launch.js'
import { copyPackage, makeSite, writeFiles } from '../hosts/support/site.js'
import { redisServer } from '../queue/support/redis.js'
import { eventually } from '../support/processes.js'
import { TOOLCHAINS, blockIn, deliver, runNode } from './support.js'

const NEXT = 'node_modules/next/dist/bin/next'
const OFFLINE = { NEXT_TELEMETRY_DISABLED: '1' }

const QUEUED = blockIn('docs/bundlers.md', '// app/queued/route.js')
const onRedis = (code) =>
  code
    .replace(/sqliteQueue\(.*\)/, 'redisQueue({ url: process.env.REDIS_URL })')
    .replace("{ sqliteQueue } from 'hookline/sqlite'", "{ redisQueue } from 'hookline/redis'")
const asPagesRoute = (code) =>
  code
    .replace('export function POST(request)', 'export default function handler(req, res)')
    .replace('return globalThis.webhook.fetch(request)', 'globalThis.webhook(req, res)')
    .concat('export const config = { api: { bodyParser: false, externalResolver: true } }')

const ROUTES = {
  // Without `agentUpgrade: false`, a build asks the network for newer versions of Next.js.
  'next.config.js': 'export default { experimental: { agentUpgrade: false } }',
  'app/sqlite/route.js': QUEUED,
  'app/redis/route.js': onRedis(QUEUED),
  'pages/api/sqlite.js': asPagesRoute(QUEUED),
  'pages/api/redis.js': asPagesRoute(onRedis(QUEUED)),
  'app/hooks/route.js': `
    import { createWebhookApp } from 'hookline'
    import { run, when } from 'hookline/hooks'
    const echo = (text) => ({ command: ['/bin/echo', text] })
    const hook = [when({ branch: 'ma*' }), run(echo('run ran')), { Run: echo('Run ran') }, '+./named.mjs']
    const webhook = createWebhookApp({ secret: process.env.WEBHOOK_SECRET, trustProxy: 1, logger: console, hook })
    export const POST = (request) => webhook.fetch(request)`,
  'named.mjs': "export default () => !console.log('named ran')",
  'pages/api/parsed.js': `
    import { createWebhookApp } from 'hookline'
    export default createWebhookApp({ secret: process.env.WEBHOOK_SECRET, trustProxy: 1 })`,
}

const cleanUp = cleanUpAfterAll()
let site

beforeAll(async () => {
  site = makeSite({ scripted: true, types: true, cleanUp })
  // The other recipes would be compiled too.
  const keep = ['next', 'node_modules', 'package.json']
  for (const name of readdirSync(site).filter((one) => !keep.includes(one))) {
    rmSync(join(site, name), { recursive: true })
  }
  cpSync(join(site, 'next'), site, { recursive: true })
  rmSync(join(site, 'next'), { recursive: true })
  writeFiles(site, ROUTES)
  // Copied, since Turbopack follows no link out of the project.
  for (const name of ['next', 'react', 'react-dom', '@types/react']) {
    copyPackage(name, site, TOOLCHAINS)
  }
  const others = 'picomatch cross-spawn libsql bullmq ioredis typescript @types/node'
  for (const name of others.split(' ')) copyPackage(name, site)

  const env = { ...OFFLINE, PATH: process.env.PATH, HOME: site, WEBHOOK_SECRET: 'at build time' }
  const output = await runNode([NEXT, 'build'], { cwd: site, env }, cleanUp)
  expect(output).not.toMatch(/warning|node_modules\/hookline/i)
}, 900_000)

function start(_site, until, variables = {}) {
  const args = (port) => [NEXT, 'start', '--hostname', '127.0.0.1', '--port', String(port)]
  return launch(site, until, process.execPath, args, () => ({ ...OFFLINE, ...variables }))
}

const next = { site: () => site, start, encodedSpace: '+' }
answersTable('the App Router', {
  ...next,
  hidesPeer: true,
  keepsBack: /GET|PUT|HEAD|the method/,
})
answersTable('the Pages Router', { ...next, path: '/api/webhook' })

test('built-in hooks and hooks by name run', async () => {
  const { url, output } = await start(site, onTestFinished)
  expect(await deliver(new URL('/hooks', url)), output()).toMatchObject({ status: 200 })
  await eventually(() => expect(output()).toMatch(/run ran[^]*Run ran[^]*named ran/))
})

test.each(['/sqlite', '/redis', '/api/sqlite', '/api/redis'])(
  '%s queues and runs',
  async (path) => {
    const { url, output } = await start(site, onTestFinished, {
      REDIS_URL: (await redisServer()).url,
    })
    const delivery = {
      body: JSON.stringify({ path }),
      headers: { 'x-github-delivery': path },
    }
    // The first request loads the store's package, which on a busy machine can outlast its write.
    await eventually(async () => {
      expect(await deliver(new URL(path, url), delivery), output()).toMatchObject({ status: 202 })
    })
    await eventually(() => expect(output()).toContain(`Ran push ${path}`))
  },
)

test('a Pages route that parses the body gets 500, and the log gives the config', async () => {
  const { url, output } = await start(site, onTestFinished)
  const answer = await deliver(new URL('/api/parsed', url), { body: '{"a":1}' })
  expect(answer).toMatchObject({ status: 500, reason: 'body-consumed' })
  await eventually(() => expect(output()).toContain('{ api: { bodyParser: false } }'))
  expect(output()).not.toContain('express')
})
