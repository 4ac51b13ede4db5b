// A client on bare sockets, so that it takes far less time over a request than any server does.
import { once } from 'node:events'
import { connect } from 'node:net'
import type { Delivery } from './deliveries.js'

export function requestHead(headers: Record<string, string>, path = '/'): Buffer {
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`)
  return Buffer.from(`POST ${path} HTTP/1.1\r\n${lines.join('')}\r\n`)
}

export function requestBytes({ headers, body }: Delivery, path?: string): Buffer {
  return Buffer.concat([requestHead(headers, path), body])
}

function isWhole(answer: string): boolean {
  const headEnd = answer.indexOf('\r\n\r\n')
  if (headEnd < 0) return false
  const length = /content-length: (\d+)/i.exec(answer)?.[1]
  return length ? answer.length >= headEnd + 4 + Number(length) : answer.endsWith('0\r\n\r\n')
}

/** Sends `count` requests to a loopback port, and gives the rate a second. Each must get 200. */
export async function measureRate(
  port: number,
  requests: Buffer[],
  count: number,
  connections: number,
): Promise<number> {
  const sockets = Array.from({ length: connections }, () =>
    connect({ port, host: '127.0.0.1', noDelay: true, timeout: 30_000 }),
  )
  await Promise.all(sockets.map((socket) => once(socket, 'connect')))
  let sent = 0
  const start = performance.now()
  const runs = sockets.map(
    (socket) =>
      new Promise<void>((resolve, reject) => {
        let answer = ''
        const next = (): void => {
          answer = ''
          if (sent < count) socket.write(requests[sent++ % requests.length] as Buffer)
          else resolve()
        }
        socket.on('data', (chunk) => {
          if (!isWhole((answer += chunk.toString('latin1')))) return
          if (answer.startsWith('HTTP/1.1 200')) next()
          else reject(new Error(`A delivery was answered:\n${answer}`))
        })
        socket.on('error', reject)
        socket.on('close', () => reject(new Error('The server hung up.')))
        socket.on('timeout', () => reject(new Error('The server does not answer.')))
        next()
      }),
  )
  try {
    await Promise.all(runs)
    return (count * 1000) / (performance.now() - start)
  } finally {
    for (const socket of sockets) socket.destroy()
  }
}
