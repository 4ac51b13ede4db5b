// `hookline serve` beside Debian's `webhook` on one hooks file, and a plain Run beside bare Node.
import { spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { compare, print } from './parts/compare.js'
import { SECRET, exampleDeliveries } from './parts/deliveries.js'
import { requestBytes, measureRate } from './parts/load.js'
import { startHookline, startServer } from './parts/start-server.js'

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

const serve = ['dist/cli/main.js', 'serve']
const hooksFlags = ['-hooks', file, '-ip', '127.0.0.1', '-port']
const onHooksFile = {
  webhook: await startServer('webhook', ...hooksFlags),
  'hookline serve': await startServer(process.execPath, ...serve, ...hooksFlags),
}
const onOwnConfig = {
  'bare Node': await startServer(process.execPath, '-e', BARE_NODE),
  'hookline serve': await startHookline(ownConfig),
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
