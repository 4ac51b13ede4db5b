import { once } from 'node:events'
import net from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { onTestFinished } from 'vitest'

/** A TCP proxy in front of a test's Redis, which can spoil the link in several ways. */
export async function proxyTo(redis, createServer = net.createServer) {
  const sockets = new Set<net.Socket>()
  const doomed = new Map<net.Socket, string>()
  const link = { down: false, bytesPerSecond: Infinity }
  const server = createServer(async (client) => {
    if (link.down) return void client.destroy()
    const upstream = net.connect(redis.port, '127.0.0.1')
    for (const socket of [client, upstream]) {
      socket.on('error', () => undefined).on('close', () => (client.destroy(), upstream.destroy()))
    }
    sockets.add(client)
    client.on('data', (chunk) => {
      if (doomed.get(client) === 'before') client.resetAndDestroy()
      else if (doomed.get(client) !== 'never') upstream.write(chunk)
    })
    try {
      for await (const chunk of upstream) {
        if (doomed.get(client) === 'after') return void client.resetAndDestroy()
        if (link.bytesPerSecond < Infinity) await sleep((chunk.length * 1000) / link.bytesPerSecond)
        client.write(chunk)
      }
    } catch {
      // The client has gone.
    }
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const cut = () => sockets.forEach((socket) => socket.destroy())
  onTestFinished(() => (server.close(), cut()))
  const { port } = server.address() as net.AddressInfo
  return Object.assign(link, {
    port,
    url: redis.url.replace(/\d+$/, port),
    cut,
    /** Resets each open connection at its next use, `before` or `after` Redis has the command. */
    resetAtNextUse: (when) => sockets.forEach((socket) => doomed.set(socket, when)),
    /** Drops all that each open connection sends from now on, as a firewall that has forgotten it. */
    forget: () => sockets.forEach((socket) => doomed.set(socket, 'never')),
  })
}
