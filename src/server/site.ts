import express from 'express'
import type { Express, Response } from 'express'
import type { Reply } from '../chain/context.js'
import type { Plan } from './load.js'
import type { Receiving } from './receivers.js'
import { decodePath, routeKey, routerOf } from './router.js'

const NOT_FOUND: Reply = { status: 404, body: 'Not Found' }
const HEALTHY: Reply = { status: 200, body: 'OK', headers: { 'Cache-Control': 'no-store' } }

/** The Express app for one config. */
export function siteOf(plan: Plan, receivers: readonly Receiving[]): Express {
  const router = routerOf(receivers)
  const { health } = plan.settings
  const headers = Object.entries(plan.headers ?? {})
  // In any other mode, Express sends the stack of an error to the client.
  const site = express().set('env', 'production').disable('x-powered-by')

  site.use((req, res, next) => {
    for (const [name, value] of headers) res.setHeader(name, value)
    const route = router.exact(decodePath(req.path))
    if (route) route.app(req, res)
    else next()
  })
  site.use((req, res) => {
    const { method } = req
    const path = decodePath(req.path)
    const reads = method === 'GET' || method === 'HEAD'
    if (reads && health && routeKey(path) === routeKey(health)) return send(res, HEALTHY)
    const route = router.above(path)
    if (route) route.app(req, res)
    else send(res, plan.answer?.({ method, path }) ?? NOT_FOUND)
  })
  return site
}

function send(res: Response, { status, body, headers = {} }: Reply): void {
  res.statusCode = status
  res.setHeader('Content-Type', 'text/plain; charset=utf-8')
  res.setHeader('X-Content-Type-Options', 'nosniff')
  for (const [name, value] of Object.entries(headers)) res.setHeader(name, value)
  res.end(body)
}
