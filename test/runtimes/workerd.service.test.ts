import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'esbuild'
import { expect, onTestFinished, test } from 'vitest'
import { answersTable } from '../hosts/support/answers-table.js'
import { launch } from '../hosts/support/launch.js'
import { GITHUB_ADDRESS } from '../hosts/support/rows.js'
import { makeSite } from '../hosts/support/site.js'
import { SECRET } from '../support/app.js'
import { githubHeaders, post } from '../support/http.js'
import { workerd } from './binaries.js'

// Plays Cloudflare's edge, which sets CF-Connecting-IP whatever the sender put there.
const EDGE = `export default {
  fetch(request, env) {
    const headers = new Headers(request.headers)
    headers.set('cf-connecting-ip', headers.get('x-test-address') ?? request.cf.clientIp)
    return env.WORKER.fetch(new Request(request, { headers }))
  },
}`

// The service named "internet" is all that a worker can reach. Here that is loopback alone.
const config = (port) => `
using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (
  services = [
    (name = "internet", network = (allow = ["127.0.0.1/32"])),
    (name = "edge", worker = (
      modules = [(name = "edge.js", esModule = embed "edge.js")],
      compatibilityDate = "2026-06-01",
      bindings = [(name = "WORKER", service = "worker")],
    )),
    (name = "worker", worker = (
      modules = [(name = "bundle.js", esModule = embed "bundle.js")],
      compatibilityDate = "2026-06-01",
      compatibilityFlags = ["nodejs_compat"],
      bindings = [(name = "WEBHOOK_SECRET", fromEnvironment = "WEBHOOK_SECRET")],
    )),
  ],
  sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "edge")],
);`

// A bundler follows every import, also those that load the built-in hooks when one is named.
const packages = { picomatch: 'picomatch' }

async function start(site, cleanUp, entry = 'worker.ts') {
  // Wrangler bundles with esbuild too, and with these conditions. It heeds `browser` in package.json,
  // which keeps out cross-spawn: that cannot be bundled under them.
  await build({
    absWorkingDir: site,
    entryPoints: [entry],
    outfile: 'bundle.js',
    bundle: true,
    format: 'esm',
    conditions: ['workerd', 'worker', 'browser'],
    external: ['node:*', 'cloudflare:*'],
    logLevel: 'error',
  })
  writeFileSync(join(site, 'edge.js'), EDGE)
  return launch(site, cleanUp, workerd(), (port) => {
    writeFileSync(join(site, 'config.capnp'), config(port))
    return ['serve', '--verbose', 'config.capnp']
  })
}

answersTable('workerd', { packages, start, fromGitHub: { 'x-test-address': GITHUB_ADDRESS } })

test('an app can be made in the global scope, which forbids timers and I/O', async () => {
  const site = makeSite({ packages })
  const worker = `
    import { env } from 'cloudflare:workers'
    import { createWebhookApp } from 'hookline'
    const app = createWebhookApp({ secret: env.WEBHOOK_SECRET, access: 'all', hook: () => true })
    export default { fetch: (request) => app.fetch(request) }`
  writeFileSync(join(site, 'global.js'), worker)
  const { url } = await start(site, onTestFinished, 'global.js')
  const answers = await Promise.all(
    [SECRET, 'another', SECRET].map((secret) => post(url, '{}', githubHeaders('{}', secret))),
  )
  expect(answers.map(({ status }) => status)).toEqual([200, 403, 200])
})

test('`when` runs in a Worker', async () => {
  const site = makeSite({ packages })
  const worker = `
    import { createWebhookApp } from 'hookline'
    import { when } from 'hookline/hooks'
    const hook = when({ branch: 'release/*' })
    const app = createWebhookApp({ secret: false, access: 'all', hook })
    export default { fetch: (request) => app.fetch(request) }`
  writeFileSync(join(site, 'when.js'), worker)
  const { url } = await start(site, onTestFinished, 'when.js')
  const push = (ref) => post(url, JSON.stringify({ ref }), { 'x-github-event': 'push' })
  expect(await push('refs/heads/release/1')).toMatchObject({ reason: 'done' })
  expect(await push('refs/heads/dev')).toMatchObject({ reason: 'declined' })
})
