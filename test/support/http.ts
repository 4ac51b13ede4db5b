import { createHmac } from 'node:crypto'
import { once } from 'node:events'
import http from 'node:http'
import net from 'node:net'
import { onTestFinished } from 'vitest'

/** Serves a handler on loopback until the test ends, and gives its URL. */
export async function serve(handler) {
  const server = http.createServer(handler).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => {
    server.closeAllConnections()
    server.close()
  })
  return `http://127.0.0.1:${(server.address() as net.AddressInfo).port}`
}

/** Signs without any of the product's code. */
export function hubSignature(secret, body, hash = 'sha256') {
  return `${hash}=${createHmac(hash, secret).update(body).digest('hex')}`
}

/** The headers of a GitHub delivery. */
export function githubHeaders(body, secret?, event = 'push') {
  return {
    'content-type': 'application/json',
    'x-github-event': event,
    'x-github-delivery': 'd-1',
    ...(secret && { 'x-hub-signature-256': hubSignature(secret, body) }),
  }
}

export async function post(url, body, headers = {}, method = 'POST') {
  const response = await fetch(url, { method, headers, body })
  return {
    status: response.status,
    reason: response.headers.get('x-hookline-reason'),
    body: await response.text(),
    headers: response.headers,
  }
}

/** Sends a request's head over a bare socket, for bodies that no well-behaved client would send. */
export async function openRequest(url, headers, method = 'POST') {
  const { port, pathname } = new URL(url)
  const socket = net.connect(Number(port), '127.0.0.1').setNoDelay()
  onTestFinished(() => void socket.destroy())
  socket.on('error', () => {})
  const closed = new Promise((resolve) => socket.on('close', resolve))
  const answer = new Promise<{ status: number; reason?: string }>((resolve) => {
    let text = ''
    socket.on('data', (chunk) => {
      text += chunk.toString('latin1')
      if (!text.includes('\r\n\r\n')) return
      const reason = /x-hookline-reason: (\S+)/i.exec(text)?.[1]
      resolve({ status: Number(text.slice(9, 12)), reason })
    })
    void closed.then(() => resolve({ status: 0 }))
  })
  await once(socket, 'connect')
  const lines = Object.entries({ host: 'localhost', ...headers }).flatMap(([name, values]) =>
    [values].flat().map((value) => `${name}: ${value}\r\n`),
  )
  socket.write(`${method} ${pathname} HTTP/1.1\r\n${lines.join('')}\r\n`)
  return { socket, answer, closed }
}
