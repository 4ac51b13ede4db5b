// Bursts of the largest signed deliveries, at a server with a queue that this script starts.
import { fork } from 'node:child_process'
import { createHmac } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { request } from 'node:http'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { SECRET } from './parts/deliveries.js'
import { startRedis } from './parts/redis.js'

/** What Docker and systemd mean by 512M. */
const CAP = 512 * 2 ** 20

const commit = { id: 'a'.repeat(40), message: 'x'.repeat(400), added: ['src/index.ts'] }
const commits = Array.from({ length: 24e6 / (JSON.stringify(commit).length + 1) }, () => commit)
const body = Buffer.from(JSON.stringify({ ref: 'refs/heads/main', commits }))
const signature = `sha256=${createHmac('sha256', SECRET).update(body).digest('hex')}`

function send(port: number, id: number): Promise<string> {
  const headers = {
    'x-github-event': 'push',
    'x-github-delivery': id,
    'x-hub-signature-256': signature,
  }
  return new Promise((resolve) => {
    request({ host: '127.0.0.1', port, method: 'POST', headers, agent: false }, (answer) =>
      resolve(String(answer.resume().headers['x-hookline-reason'])),
    )
      // A refusal closes the connection while the body is still being sent.
      .on('error', () => resolve('cut off'))
      .end(body)
  })
}

const folder = mkdtempSync(join(tmpdir(), 'hookline-'))
process.on('exit', () => rmSync(folder, { recursive: true }))
const redis = await startRedis(folder)
const stores = {
  sqliteQueue: { file: join(folder, 'deliveries.db') },
  ...(redis && { redisQueue: { url: redis.url } }),
}

console.log('\nSigned deliveries of 24 MB, sent at once to an app with a queue and its worker')
for (const [name, options] of Object.entries(stores)) {
  for (const count of [6, 20]) {
    const args = [JSON.stringify({ ...options, name: String(count) })]
    const env = { ...process.env, WEBHOOK_SECRET: SECRET }
    const server = fork('bench/parts/queue-target.js', args, { execArgv: [], env })
    const [port] = (await once(server, 'message')) as [number]
    const answers = await Promise.all(Array.from({ length: count }, (_, id) => send(port, id)))
    server.send('report')
    const [peakBytes] = (await once(server, 'message')) as [number]
    await once(server, 'exit')
    const queued = answers.filter((answer) => answer === 'queued').length
    const others = [...new Set(answers.filter((answer) => answer !== 'queued'))].join(', ')
    console.log(
      `  ${name.padEnd(12)} ${queued} of ${count} queued${others && ` (else ${others})`}, peak memory ` +
        `${(peakBytes / 1e6).toFixed(0)} MB, ${(peakBytes / CAP).toFixed(2)} of 512 MiB`,
    )
    if (queued === 0 || peakBytes > CAP) process.exitCode = 1
  }
}
await redis?.stop()
