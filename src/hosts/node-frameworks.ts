// Where the frameworks and platforms that are built on node:http keep a request's body.
import type { Buffer } from 'node:buffer'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Readable } from 'node:stream'

/** What Express, Connect, body parsers and platforms add to a request. */
export interface HostRequest extends IncomingMessage {
  originalUrl?: string
  ip?: unknown
  log?: unknown
  body?: unknown
  rawBody?: unknown
  app?: { get?: (setting: string) => unknown }
}

/** Fastify's request. NestJS puts `rawBody` here, and not on the request inside. */
export interface WrappedRequest {
  readonly raw: HostRequest
  readonly body?: unknown
  readonly rawBody?: unknown
}

/** Fastify's reply. */
export interface WrappedResponse {
  readonly raw: ServerResponse
  readonly request?: WrappedRequest
  hijack?(): unknown
}

/** Express lets middleware add any property, so `raw` alone does not show a wrapper. */
export function isWrappedRequest(req: HostRequest | WrappedRequest): req is WrappedRequest {
  return !('on' in req) && 'raw' in req
}

export function isWrappedResponse(res: ServerResponse | WrappedResponse): res is WrappedResponse {
  return !('writeHead' in res) && 'raw' in res
}

/**
 * Returns the stream that has the body. Vercel reads a request itself, and then redirects its `read`
 * and `on` to a copy, which `on` returns.
 */
export function findBodyStream(req: IncomingMessage): Readable {
  if (!Object.hasOwn(req, 'read') || !Object.hasOwn(req, 'on')) return req
  const copy = req.on('end', () => {}) as Readable | undefined
  return typeof copy?.resume === 'function' ? copy : req
}

/** For the log: how to keep the body's bytes on the host that this request came through. */
export function explainConsumedBody(req: HostRequest, isWrapped: boolean): string {
  if ('previewData' in req) {
    return 'In a Next.js API route, add `export const config = { api: { bodyParser: false } }`'
  }
  if (findBodyStream(req) !== req) {
    return "On Vercel, call the app before anything reads the request's stream"
  }
  if (!isWrapped && (req.app || req.body !== undefined)) {
    return (
      'Mount hookline before the body parser, or keep the bytes with ' +
      'express.json({ verify: keepRawBody }), and the same for express.urlencoded. In NestJS, ' +
      'create the app with { rawBody: true }'
    )
  }
  return (
    'Call the app before any body parser: on Fastify, in an onRequest hook. In a NestJS ' +
    'controller, create the app with { rawBody: true }, and pass the request and the reply ' +
    'themselves, not their `raw`'
  )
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
