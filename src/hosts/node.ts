import { Buffer } from 'node:buffer'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Readable } from 'node:stream'
import type { Answer } from '../receive/answer/answer.js'
import { receive } from '../receive/flow.js'
import type { BodySink, Incoming } from '../receive/incoming.js'
import type { FixedLimits } from '../receive/body/limits.js'
import type { Receiver } from '../receive/receiver.js'
import { sendBeforeBodyEnds } from './node-early-answer.js'
import {
  explainConsumedBody,
  findBodyStream,
  isWrappedRequest,
  isWrappedResponse,
} from './node-frameworks.js'
import type { HostRequest, WrappedRequest, WrappedResponse } from './node-frameworks.js'

type NodeHandler = (
  req: IncomingMessage | { raw: IncomingMessage },
  res: ServerResponse | { raw: ServerResponse },
) => void

/** The middleware itself: what Express, Connect or node:http calls for each request. */
export function createNodeHandler(receiver: Receiver): NodeHandler {
  return function handler(req, res) {
    receive(receiver, new NodeRequest(req, res, receiver.limits))
  }
}

/** A request from node:http, or from a framework built on it. */
class NodeRequest implements Incoming {
  readonly timersOutliveRequest = true
  readonly method: string
  readonly url: string
  readonly headers: IncomingMessage['headers']
  readonly #req: HostRequest
  readonly #res: ServerResponse
  /** The object on which the host leaves a body that it has read. */
  readonly #bodyHolder: HostRequest | WrappedRequest
  readonly #stream: Readable
  readonly #limits: FixedLimits

  constructor(
    request: HostRequest | WrappedRequest,
    response: ServerResponse | WrappedResponse,
    limits: FixedLimits,
  ) {
    const req = isWrappedRequest(request) ? request.raw : request
    if (isWrappedResponse(response)) {
      // Tells Fastify not to send an answer of its own.
      response.hijack?.()
      this.#res = response.raw
      this.#bodyHolder = response.request ?? request
    } else {
      this.#res = response
      this.#bodyHolder = request
    }
    this.method = req.method ?? ''
    this.url = req.originalUrl ?? req.url ?? '/'
    this.headers = req.headers
    this.#req = req
    this.#stream = findBodyStream(req)
    this.#limits = limits
  }

  get message(): IncomingMessage {
    return this.#req
  }

  get peer(): string | undefined {
    return (this.#req.socket as HostRequest['socket'] | undefined)?.remoteAddress
  }

  get hostIp(): unknown {
    return this.#req.ip
  }

  get hostTrustsEveryHop(): boolean {
    const setting = this.#req.app?.get?.('trust proxy')
    return setting === true || setting === Infinity
  }

  get addressHelp(): string {
    return 'Behind a proxy on a Unix socket, set `trustProxy: 1` and have it send X-Forwarded-For'
  }

  get bodyHelp(): string {
    return explainConsumedBody(this.#req, this.#bodyHolder !== this.#req)
  }

  get logger(): unknown {
    return this.#req.log
  }

  get rawBody(): unknown {
    return this.#bodyHolder.rawBody ?? this.#req.rawBody
  }

  get parsedBody(): unknown {
    // Vercel's `body` is a getter that parses, and throws for invalid JSON.
    if (this.#stream !== this.#req && !this.consumed) return undefined
    try {
      return this.#bodyHolder.body
    } catch {
      return undefined
    }
  }

  get consumed(): boolean {
    return this.#stream.readableEnded || this.#stream.readableDidRead
  }

  read(sink: BodySink): void {
    const stream = this.#stream
    if (stream.destroyed) return sink.fail()
    const fail = (): void => sink.fail()
    stream.on('data', (chunk: Buffer | string) => {
      sink.write(
        typeof chunk === 'string' ? Buffer.from(chunk, stream.readableEncoding ?? 'utf8') : chunk,
      )
    })
    stream.on('end', () => sink.end())
    stream.on('error', fail)
    stream.on('close', fail)
    stream.resume()
  }

  send(answer: Answer): void {
    const req = this.#req
    const res = this.#res
    // Other middleware, such as a timeout, may have answered already.
    if (res.headersSent) return
    if (req.complete === false && !req.destroyed && !req.readableEnded) {
      return sendBeforeBodyEnds(req, res, answer, this.#limits)
    }
    res.writeHead(answer.status, answer.headers)
    res.end(answer.body)
  }
}
