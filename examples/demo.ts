// `npm start`: serves two-projects.ts on loopback, and sends it deliveries that GitHub once sent.
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createRequire } from 'node:module'
import type { AddressInfo } from 'node:net'
import type { Payload } from 'hookline'
import { signDelivery } from 'hookline/testing'

type Examples = { name: string; examples: Payload<'push'>[] }[]

const siteSecret = (process.env.SITE_SECRET ??= randomBytes(32).toString('hex'))
const trackerSecret = (process.env.TRACKER_SECRET ??= randomBytes(32).toString('hex'))
const port = (process.env.PORT ||= '0')
if (!/^\d+$/.test(port) || Number(port) > 65535) {
  console.error(`PORT must be a number up to 65535, but is ${JSON.stringify(port)}.`)
  process.exit(1)
}

const { server } = await import('./two-projects.js')
try {
  if (!server.listening) await once(server, 'listening')
} catch (error) {
  console.error(`${(error as Error).message}. Set PORT to another port, or unset it.`)
  process.exit(1)
}
const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
console.log(`Serving ${origin}/myProject and ${origin}/myOtherProject`)

const push = (createRequire(import.meta.url)('@octokit/webhooks-examples') as Examples)
  .flatMap(({ name, examples }) => (name === 'push' ? examples : []))
  .find(({ ref, commits }) => ref.startsWith('refs/heads/') && commits.length > 0)
if (!push) throw new Error('@octokit/webhooks-examples has no push of commits to a branch.')

async function show(what: string, path: string, payload: object, secret: string): Promise<void> {
  console.log(`\n> POST ${path}: ${what}`)
  const delivery = await signDelivery({ event: 'push', payload, secret })
  const response = await fetch(origin + path, { method: 'POST', ...delivery })
  const reason = response.headers.get('x-hookline-reason') ?? ''
  console.log(`< ${response.status} ${await response.text()} (${reason})`)
}

await show('a push to the default branch', '/myProject', push, siteSecret)
await show('a push to another branch', '/myProject', { ...push, ref: 'refs/heads/dev' }, siteSecret)
await show("a push with the other project's secret", '/myProject', push, trackerSecret)
await show('the same, where that secret is right', '/myOtherProject', push, trackerSecret)

const { headers, body } = await signDelivery({
  payload: { action: 'opened', issue: { title: 'Hello from curl' } },
  secret: trackerSecret,
})
console.log(
  '\nTry this, then change a letter of the title. Ctrl-C stops the server.\n\n' +
    `curl -i ${origin}/myOtherProject -H 'X-GitHub-Event: issues' ` +
    `-H 'X-Hub-Signature-256: ${headers['x-hub-signature-256']}' -d '${body}'\n`,
)
