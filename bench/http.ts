// Deliveries a second over loopback, with each server in a process of its own.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { compare, print } from './parts/compare.js'
import { exampleDeliveries } from './parts/deliveries.js'
import { requestBytes, measureRate } from './parts/load.js'
import { HTTP_RECEIVERS } from './parts/receivers.js'

const CONNECTIONS = 32
const requests = exampleDeliveries().map((delivery) => requestBytes(delivery))

for (const host of ['node:http', 'express']) {
  const measures: Record<string, () => Promise<number>> = {}
  const servers = []
  for (const name of Object.keys(HTTP_RECEIVERS)) {
    const server = fork(new URL('parts/serve.ts', import.meta.url), [name, host])
    servers.push(server)
    const [port] = (await once(server, 'message')) as [number]
    measures[name] = () => measureRate(port, requests, requests.length * 6, CONNECTIONS)
  }
  const title = `The example payloads over HTTP, on ${host}, with ${CONNECTIONS} connections`
  print(title, '/s', await compare(41, measures), { name: 'hookline', atLeast: 0.95 })
  for (const server of servers) server.disconnect()
}
