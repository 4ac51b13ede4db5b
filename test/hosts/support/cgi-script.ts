import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { SECRET } from '../../support/app.js'
import { hubSignature } from '../../support/http.js'
import { start } from '../../support/processes.js'
import { GITHUB_ADDRESS } from './rows.js'
import { makeSite } from './site.js'

export const OK =
  'Status: 200 OK\r\nContent-Type: text/plain; charset=utf-8\r\nX-Content-Type-Options: nosniff\r\n' +
  'X-Hookline-Reason: done\r\nContent-Length: 2\r\n\r\nOK'

export const DELIVERY = {
  REQUEST_METHOD: 'POST',
  REMOTE_ADDR: GITHUB_ADDRESS,
  CONTENT_LENGTH: '2',
  HTTP_X_GITHUB_EVENT: 'push',
  HTTP_X_HUB_SIGNATURE_256: hubSignature(SECRET, '{}'),
}

/** A site whose script.js runs an app with these options, which are source text. */
export function siteWith(options, { before = '', after = '', files = {} } = {}) {
  const site = makeSite({ packages: { pino: 'pino', libsql: 'libsql' } })
  const script = `
    import { createWebhookApp } from 'hookline'
    import { runCgi } from 'hookline/cgi'
    ${before}
    await runCgi(createWebhookApp({ secret: '${SECRET}', ${options} }))
    ${after}`
  for (const [name, content] of Object.entries({ 'script.js': script, ...files })) {
    writeFileSync(join(site, name), content)
  }
  return site
}

/** Runs the script with stdin left open. `answer` resolves when stdout closes. */
export function run(site, variables = {}, body = '{}') {
  const env = { ...DELIVERY, ...variables }
  const script = start(process.execPath, ['script.js'], { cwd: site, env })
  script.child.stdin.on('error', () => {}).write(body)
  return { ...script, answer: text(script.child.stdout) }
}
