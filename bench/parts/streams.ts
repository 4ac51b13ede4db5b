// Requests with no socket: Node's own request stream, and a response that only notes its status.
import { IncomingMessage } from 'node:http'
import type { RequestListener, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import type { Delivery } from './deliveries.js'

/** What Node reads from a socket at once. */
const CHUNK = 64 * 1024

class Response {
  statusCode = 200
  headersSent = false
  readonly #done: (status: number) => void

  constructor(done: (status: number) => void) {
    this.#done = done
  }

  writeHead(status: number): this {
    this.statusCode = status
    return this
  }

  write(): boolean {
    return true
  }

  end(): void {
    this.#done(this.statusCode)
  }
}

/** Resolves with the answer's status. */
export function pass(
  handler: RequestListener,
  { headers, body }: Delivery,
  ip: string,
): Promise<number> {
  return new Promise((resolve) => {
    const req = new IncomingMessage({ remoteAddress: ip } as Socket)
    req.method = 'POST'
    req.url = '/'
    req.headers = headers
    // As in a server, the handler is called first and the body follows.
    handler(req, new Response(resolve) as unknown as ServerResponse)
    for (let at = 0; at < body.length; at += CHUNK) req.push(body.subarray(at, at + CHUNK))
    req.complete = true
    req.push(null)
  })
}

/** 251 addresses in turn, so that remembering the last one gains nothing. */
export function addressesIn(network: string): string[] {
  return Array.from({ length: 251 }, (_, host) => Buffer.from(`${network}.${host + 1}`).toString())
}

const GITHUB = addressesIn('140.82.115')

/** A measure of the microseconds that a delivery takes. It throws if one gets the wrong answer. */
export function timeStream(
  handler: RequestListener,
  deliveries: Delivery[],
  { accepted = true, addresses = GITHUB } = {},
): () => Promise<number> {
  let turn = 0
  return async () => {
    const start = performance.now()
    for (const delivery of deliveries) {
      const status = await pass(handler, delivery, addresses[turn++ % addresses.length] as string)
      if ((status === 200) !== accepted) throw new Error(`A delivery was answered ${status}.`)
    }
    // Work that a receiver put off until after its answers counts too.
    await new Promise((resolve) => setImmediate(resolve))
    return ((performance.now() - start) * 1000) / deliveries.length
  }
}
