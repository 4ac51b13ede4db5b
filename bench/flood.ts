// Abuse of a server that this script starts on loopback, while ordinary deliveries keep coming.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { median } from './parts/compare.js'
import { SECRET, exampleDeliveries } from './parts/deliveries.js'
import { requestHead } from './parts/load.js'

/** What Docker and systemd mean by 512M. */
const CAP = 512 * 2 ** 20
const LONGEST_MS = 90_000

// `ulimit -d` is stricter than a container's cap: it also counts about 50 MB that Node reserves and
// never touches. The resident peak is checked as well.
const shell = `ulimit -d ${CAP / 1024} && ulimit -n 4096 && exec "$0" bench/parts/flood-target.js`
const server = spawn('sh', ['-c', shell, process.execPath], {
  stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
  env: { ...process.env, WEBHOOK_SECRET: SECRET },
})
const died = (code: number | null, signal: string | null): never => {
  throw new Error(`The server died: ${signal ?? code}`)
}
server.on('exit', died)
const [port] = (await once(server, 'message')) as [number]

const PIECE = Buffer.alloc(250_000, ' ')
const CHUNK = Buffer.concat([
  Buffer.from(`${PIECE.length.toString(16)}\r\n`),
  PIECE,
  Buffer.from('\r\n'),
])
const deadline = performance.now() + LONGEST_MS

/** Sends a wrong signature, so that the body must be read. It ends when the server has answered. */
async function abuse(headers: Record<string, string>, piece: Buffer, times: number): Promise<void> {
  const socket = connect(port, '127.0.0.1').on('error', () => undefined)
  const timer = setTimeout(() => socket.destroy(), LONGEST_MS)
  const answered = new Promise((resolve) => socket.on('data', resolve).on('close', resolve))
  socket.write(requestHead({ host: 'localhost', 'x-hub-signature-256': 'sha256=00', ...headers }))
  for (let sent = 0; sent < times && !socket.destroyed && performance.now() < deadline; sent++) {
    await new Promise((resolve) => socket.write(piece, resolve))
    await new Promise((resolve) => setImmediate(resolve))
  }
  await answered
  clearTimeout(timer)
  socket.destroy()
}

const many = (count: number, one: () => Promise<void>): Promise<unknown> =>
  Promise.all(Array.from({ length: count }, one))
let flooding = true
let uploading = true
const flood = Promise.all([
  many(1000, () => abuse({ 'content-length': '1000000' }, Buffer.from('{'), 1)),
  many(200, () => abuse({ 'content-length': '25000000' }, PIECE, 100)).then(
    () => (uploading = false),
  ),
  abuse({ 'transfer-encoding': 'chunked' }, CHUNK, Infinity),
]).then(() => (flooding = false))

const deliveries = exampleDeliveries()
const waits: number[] = []
let refused = 0
let amidUploads = 0
while (flooding) {
  const start = performance.now()
  const init = { method: 'POST', ...deliveries[waits.length % deliveries.length] }
  const response = await fetch(`http://127.0.0.1:${port}/`, init)
  await response.text()
  if (response.status !== 200) refused++
  else if (uploading) amidUploads++
  waits.push(performance.now() - start)
  await sleep(20)
}
await flood

server.send('report')
const [{ reasons, logLines, peakBytes }] = (await once(server, 'message')) as [
  { reasons: object; logLines: number; peakBytes: number },
]
server.off('exit', died).disconnect()

console.log('\n200 uploads of 25 MB, 1,000 stalled ones and an endless one, under a 512 MiB cap')
console.log(`  signed deliveries answered 200   ${waits.length - refused} of ${waits.length}`)
console.log(`  of those, amid the 25 MB uploads ${amidUploads}`)
console.log(
  `  their wait, median and longest   ${median(waits).toFixed(0)} ms, ${Math.max(...waits).toFixed(0)} ms`,
)
console.log(
  `  peak memory                      ${(peakBytes / 1e6).toFixed(0)} MB, ${(peakBytes / CAP).toFixed(2)} of the cap`,
)
console.log(`  answers                          ${JSON.stringify(reasons)}`)
console.log(`  log lines                        ${logLines}`)
if (refused > 0 || amidUploads === 0 || peakBytes > CAP) process.exitCode = 1
