// 200,000 good and bad deliveries over loopback. Afterwards nothing of them may be left.
import { createHook } from 'node:async_hooks'
import { once } from 'node:events'
import { Agent, createServer, request } from 'node:http'
import type { AddressInfo } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { createWebhookApp } from 'hookline'
import { SECRET, signedDelivery } from './parts/deliveries.js'
import type { Delivery } from './parts/deliveries.js'

const WARM_UP = 20_000
const TOTAL = 200_000

setFlagsFromString('--expose-gc')
const collect = runInNewContext('gc') as () => void

// Unlike process.getActiveResourcesInfo(), this also sees timers that keep no process alive.
const timers = new Set<number>()
createHook({
  init: (id, type) => void (type === 'Timeout' && timers.add(id)),
  destroy: (id) => void timers.delete(id),
}).enable()

const reasons: Record<string, number> = {}
let logLines = 0
const app = createWebhookApp({
  secret: SECRET,
  events: ['push'],
  access: [{ deny: '10.0.0.0/8' }],
  trustProxy: 'loopback',
  limits: { body: 2000, readMs: 1000 },
  respondWithinMs: 5000,
  logger: ({ level }) => level === 'warn' && logLines++,
  onOutcome: ({ reason }) => (reasons[reason] = (reasons[reason] ?? 0) + 1),
  hook: async ({ ref }, _event, _delivery, _log, { signal }) => {
    signal.addEventListener('abort', () => ref)
    await Promise.resolve()
    if (ref === 'fail') throw new Error(ref)
    return ref === 'main'
  },
})
const server = createServer(app).listen(0, '127.0.0.1')
await once(server, 'listening')
const { port } = server.address() as AddressInfo
const agent = new Agent({ keepAlive: true })

const good = signedDelivery('push', { ref: 'main' })
const KINDS: (Delivery & { method?: string; network?: number; cut?: 'abort' | 'stall' })[] = [
  good,
  signedDelivery('push', { ref: 'other' }),
  signedDelivery('push', { ref: 'fail' }),
  signedDelivery('push', {}, 'wrong'),
  signedDelivery('star', {}),
  signedDelivery('push', { toJSON: () => 'no object' }),
  { ...good, headers: {} },
  { ...good, method: 'PUT' },
  { ...good, network: 10 },
]
// These cost a connection each, so they are rarer.
const RARE: typeof KINDS = [
  signedDelivery('push', { ref: 'x'.repeat(3000) }),
  { ...good, cut: 'abort' },
  { ...good, cut: 'stall' },
]

/** Each has an id and an address of its own, to fill any table that is kept by either. */
function send(number: number): Promise<unknown> {
  const kind = number % 400 === 0 ? RARE[number % RARE.length] : KINDS[number % KINDS.length]
  const { headers, body, method = 'POST', network = 11, cut } = kind as (typeof KINDS)[0]
  const ip = `${network}.${number >> 16}.${(number >> 8) & 255}.${number & 255}`
  const own = { ...headers, 'x-github-delivery': `d-${number}`, 'x-forwarded-for': ip }
  const sending = request({ host: '127.0.0.1', port, agent, method, headers: own })
  sending.on('error', () => undefined).on('response', (answer) => answer.resume())
  if (!cut) sending.end(body)
  else sending.write('{', () => cut === 'abort' && sending.destroy())
  return new Promise((resolve) => sending.on('close', resolve))
}

let sent = 0
async function stateAfter(count: number): Promise<Record<'heap' | 'timers' | 'listeners', number>> {
  const connection = async (): Promise<void> => {
    while (sent < count) await send(sent++)
  }
  await Promise.all(Array.from({ length: 32 }, connection))
  agent.destroy()
  await sleep(2500)
  collect()
  await new Promise((resolve) => setImmediate(resolve))
  collect()
  const listeners = [process, server].flatMap((emitter: NodeJS.EventEmitter) =>
    emitter.eventNames().flatMap((name) => emitter.listeners(name)),
  )
  return { heap: process.memoryUsage().heapUsed, timers: timers.size, listeners: listeners.length }
}

const idle = await stateAfter(0)
const warm = await stateAfter(WARM_UP)
const last = await stateAfter(WARM_UP + TOTAL)
server.close()

const each = (last.heap - warm.heap) / TOTAL
console.log('\n200,000 mixed deliveries, after 20,000 to warm up')
console.log(
  `  heap, after over before   ${(last.heap / warm.heap).toFixed(2)} (${each.toFixed(1)} bytes a delivery)`,
)
console.log(`  timers left               ${last.timers - idle.timers}`)
console.log(`  listeners left            ${last.listeners - idle.listeners}`)
console.log(`  answers                   ${JSON.stringify(reasons)}`)
console.log(`  refusals logged           ${logLines}`)
// The smallest entry that could be left for each delivery of one kind would show as about 4 bytes.
if (each > 3 || last.timers > idle.timers || last.listeners > idle.listeners) process.exitCode = 1
