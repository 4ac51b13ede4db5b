import { Buffer } from 'node:buffer'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Answer } from '../receive/answer.js'
import type { BodySink, Incoming } from '../receive/incoming.js'
import type { FixedLimits } from '../receive/body/limits.js'
import { sendBeforeBodyEnds } from './node-early-answer.js'

/** What Express, Connect, body parsers and platforms add to a request. */
interface HostRequest extends IncomingMessage {
  originalUrl?: string
  ip?: unknown
  log?: unknown
  body?: unknown
  rawBody?: unknown
  app?: { get?: (setting: string) => unknown }
}

/**
 * Keeps a body's bytes for the signature check when a body parser runs before hookline.
 *
 * @example
 * ```ts
 * app.use(express.json({ verify: keepRawBody }))
 * ```
 */
export function keepRawBody(req: IncomingMessage, _res: unknown, body: Buffer): void {
  ;(req as HostRequest).rawBody = body
}

/** A request from node:http, or from a framework built on it. */
export class NodeRequest implements Incoming {
  readonly sharesTimers = true
  readonly method: string
  readonly url: string
  readonly headers: IncomingMessage['headers']
  readonly #req: HostRequest
  readonly #res: ServerResponse
  readonly #limits: FixedLimits

  constructor(req: HostRequest, res: ServerResponse, limits: FixedLimits) {
    this.method = req.method ?? ''
    this.url = req.originalUrl ?? req.url ?? '/'
    this.headers = req.headers
    this.#req = req
    this.#res = res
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

  get logger(): unknown {
    return this.#req.log
  }

  get rawBody(): unknown {
    return this.#req.rawBody
  }

  get parsedBody(): unknown {
    return this.#req.body
  }

  get consumed(): boolean {
    return this.#req.readableEnded || this.#req.readableDidRead
  }

  read(sink: BodySink): void {
    const req = this.#req
    if (req.destroyed) return sink.fail()
    const fail = (): void => sink.fail()
    req.on('data', (chunk: Buffer | string) => {
      sink.write(
        typeof chunk === 'string' ? Buffer.from(chunk, req.readableEncoding ?? 'utf8') : chunk,
      )
    })
    req.on('end', () => sink.end())
    req.on('error', fail)
    req.on('close', fail)
    req.resume()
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
