// `hookline serve` beside Debian's `webhook` on one hooks file, and a plain Run beside bare Node.
import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import type { AddressInfo } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { compare, print } from './parts/compare.js'
import { SECRET, exampleDeliveries } from './parts/deliveries.js'
import { requestBytes, measureRate } from './parts/load.js'

if (spawnSync('webhook', ['-version']).status !== 0) {
  throw new Error('webhook is missing. Install the Debian package webhook.')
}

const header = (name: string): object => ({ source: 'header', name })
const signed = {
  match: { type: 'payload-hmac-sha256', secret: SECRET, parameter: header('X-Hub-Signature-256') },
}
const never = { match: { type: 'value', value: '-', parameter: header('X-GitHub-Event') } }
// Each answer waits for its command, so that neither server can leave work for the other's turn.
const command = { 'execute-command': '/bin/true', 'include-command-output-in-response': true }
const hooks = [
  { id: 'check', ...command, 'trigger-rule': { and: [signed, never] } },
  { id: 'run', ...command, 'trigger-rule': signed },
]

const folder = mkdtempSync(join(tmpdir(), 'hookline-'))
process.on('exit', () => rmSync(folder, { recursive: true }))
const file = join(folder, 'hooks.json')
writeFileSync(file, JSON.stringify(hooks))

const ownConfig = join(folder, 'hookline.json')
const route = { secret: SECRET, access: 'all', hook: { Run: { command: ['/bin/true'] } } }
writeFileSync(ownConfig, JSON.stringify({ routes: { '/hooks/run': route } }))

// The least that Node needs to pass a body to a command and wait for it. It checks nothing.
const BARE_NODE = `
  const { spawn } = require('node:child_process')
  require('node:http').createServer(async (req, res) => {
    const body = Buffer.concat(await req.toArray())
    const child = spawn('/bin/true').on('close', () => res.end('OK'))
    child.stdin.on('error', () => {}).end(body)
  }).listen(Number(process.argv[1]), '127.0.0.1')`

/** `args` ends with the flag that takes the port. */
async function start(program: string, ...args: string[]): Promise<number> {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address() as AddressInfo
  await once(probe.close(), 'close')
  const child = spawn(program, [...args, String(port)], { stdio: 'ignore' })
  child.unref()
  process.on('exit', () => child.kill())
  for (let tries = 0; tries < 200; tries++) {
    if (await fetch(`http://127.0.0.1:${port}/`).catch(() => false)) return port
    await sleep(100)
  }
  throw new Error(`${program} did not start.`)
}

const serve = ['dist/cli/main.js', 'serve']
const hooksFlags = ['-hooks', file, '-ip', '127.0.0.1', '-port']
const onHooksFile = {
  webhook: await start('webhook', ...hooksFlags),
  'hookline serve': await start(process.execPath, ...serve, ...hooksFlags),
}
const onOwnConfig = {
  'bare Node': await start(process.execPath, '-e', BARE_NODE),
  'hookline serve': await start(
    process.execPath,
    ...serve,
    ownConfig,
    '--host',
    '127.0.0.1',
    '--port',
  ),
}
for (const [ports, id, title, count] of [
  [
    onHooksFile,
    'check',
    'One hooks file: the signature is right, and a second rule declines',
    1316,
  ],
  [onHooksFile, 'run', 'One hooks file: the signature is right, and /bin/true runs', 329],
  [onOwnConfig, 'run', 'A plain Run of /bin/true', 329],
] as const) {
  const requests = exampleDeliveries().map((delivery) => requestBytes(delivery, `/hooks/${id}`))
  const measures = Object.entries(ports).map(
    ([name, port]) => [name, () => measureRate(port, requests, count, 32)] as const,
  )
  print(title, '/s', await compare(15, Object.fromEntries(measures)))
}
