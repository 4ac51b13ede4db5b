import { IncomingMessage, ServerResponse } from 'node:http'
import type { RequestListener, ServerOptions } from 'node:http'
import express from 'express'
import type { RequestHandler } from 'express'

/**
 * The server's Express app, and the classes for its HTTP server. Express gives every request and
 * response a new prototype, which slows all that Node then does with them. Those made by these
 * classes have it from the start.
 */
export function expressApp(handler: RequestHandler): {
  app: RequestListener
  classes: Pick<ServerOptions, 'IncomingMessage' | 'ServerResponse'>
} {
  // In any other mode, Express sends the stack of an error to the client.
  const app = express().set('env', 'production').disable('x-powered-by').use(handler)
  class Request extends IncomingMessage {}
  class Response<Req extends IncomingMessage> extends ServerResponse<Req> {}
  app.request = Object.setPrototypeOf(Request.prototype, app.request) as typeof app.request
  app.response = Object.setPrototypeOf(Response.prototype, app.response) as typeof app.response
  return { app, classes: { IncomingMessage: Request, ServerResponse: Response } }
}
