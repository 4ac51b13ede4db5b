import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, onTestFinished, test } from 'vitest'
import { SECRET, gate } from '../support/app.js'
import { githubHeaders, post } from '../support/http.js'
import { eventually } from '../support/processes.js'
import { send } from './support/sender.js'
import { makeSite } from './support/site.js'
import { startApache } from './support/web-servers.js'

test('an executable .cgi file in a folder with ExecCGI is a receiver', async () => {
  const site = makeSite()
  const script = `#!/usr/bin/env node
    const { createWebhookApp } = require('hookline')
    const { runCgi } = require('hookline/cgi')
    runCgi(createWebhookApp({ secret: '${SECRET}', access: 'all', hook: '+./hook.mjs' }))`
  const folder = join(site, 'scripts')
  mkdirSync(folder)
  writeFileSync(join(folder, 'package.json'), '{}')
  writeFileSync(join(folder, 'hook.mjs'), 'export default () => true')
  writeFileSync(join(folder, 'site.cgi'), script, { mode: 0o755 })
  const config = `
    LoadModule mime_module /usr/lib/apache2/modules/mod_mime.so
    TypesConfig /dev/null
    <Directory ${folder}>
      Options +ExecCGI
      AddHandler cgi-script .cgi
    </Directory>`
  const { url } = await startApache(site, onTestFinished, ['mpm_prefork', 'cgi'], config)
  const answer = await post(new URL('/scripts/site.cgi', url), '{}', githubHeaders('{}', SECRET))
  expect(answer).toMatchObject({ status: 200, body: 'OK' })
})

describe.each([
  ['mpm_prefork', 'cgi'],
  ['mpm_event', 'cgid'],
])('under %s and mod_%s', (...modules) => {
  test('work after the answer outlives the connection', async () => {
    const server = await startApache(makeSite({ scripted: true }), onTestFinished, modules)
    const reply = gate()
    const { status, calls } = await send(server, {
      options: { respondWithinMs: 0 },
      headers: { connection: 'close' },
      reply: reply.opened,
    })
    expect(status).toBe(202)
    // Apache ends a script that it is done with by SIGTERM, and 3 s later by SIGKILL.
    await sleep(4000)
    reply.open({ confirm: true })
    await eventually(() => expect(calls[1]).toBe('finished'))
  })

  test("work after the answer is aborted when it is silent for Apache's Timeout", async () => {
    const site = makeSite()
    const script = `#!/usr/bin/env node
      import { createWebhookApp } from 'hookline'
      import { runCgi } from 'hookline/cgi'
      const hook = (_payload, _event, _delivery, _log, { signal, headers }) =>
        new Promise((resolve) => {
          setTimeout(resolve, 50_000)
          signal.onabort = () => resolve(fetch(headers['x-test-listener'], { method: 'POST', body: '"aborted"' }))
        })
      await runCgi(createWebhookApp({ secret: false, access: 'all', respondWithinMs: 0, hook }))`
    writeFileSync(join(site, 'cgi.js'), script)
    const server = await startApache(site, onTestFinished, modules, 'Timeout 10')
    const { status, calls } = await send(server)
    expect(status).toBe(202)
    await eventually(() => expect(calls).toEqual(['aborted']))
  })
})
