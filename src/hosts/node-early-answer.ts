import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Answer } from '../receive/answer/answer.js'
import type { FixedLimits } from '../receive/body/limits.js'

/** However low `limits.body` is, a real delivery is discarded whole and its sender told why. */
const MIN_DISCARD_BYTES = 32 * 1024 * 1024

/** How long the connection stays open after a body timeout, so that the answer can arrive. */
const LINGER_MS = 1000

/**
 * Answers a request whose body is still arriving. Closing a socket with unread bytes resets it, and
 * a sender that is still writing would then lose the answer. So the whole answer goes out at once,
 * and the response ends when the rest of the body has been discarded, up to a size and a time limit.
 */
export function sendBeforeBodyEnds(
  req: IncomingMessage,
  res: ServerResponse,
  { status, reason, headers, body }: Answer,
  limits: FixedLimits,
): void {
  const timedOut = reason === 'body-timeout'
  const closes = (timedOut || reason === 'body-too-large') && req.httpVersionMajor === 1
  res.writeHead(status, closes ? { ...headers, Connection: 'close' } : headers)
  res.write(body)

  let bytesLeft = Math.max(limits.body, MIN_DISCARD_BYTES)
  const disconnect = (): void => void req.destroy()
  const timer = setTimeout(disconnect, timedOut ? LINGER_MS : limits.readMs).unref()
  const done = (): void => {
    clearTimeout(timer)
    res.end()
  }
  req.on('data', (chunk: Buffer | string) => {
    if ((bytesLeft -= chunk.length) < 0) disconnect()
  })
  req.on('end', done)
  req.on('error', done)
  req.on('close', done)
  req.resume()
}
