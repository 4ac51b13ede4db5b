import express from 'express'
import type { Request, Response, Router } from 'express'
import type { Reply } from '../chain/runner.js'
import { hasPassword } from '../page/guard.js'
import type { Plan } from './load.js'
import { METRICS_CONTENT_TYPE } from './metrics.js'
import type { PageServices } from './pages.js'
import type { RouteApp } from './route-apps.js'
import { createRouter, decodePath, routeKey } from './router.js'

const NO_STORE = { 'Cache-Control': 'no-store' }
const NOT_FOUND: Reply = { status: 404, body: 'Not Found' }
const HEALTHY: Reply = { status: 200, body: 'OK', headers: NO_STORE }
const CLOSING: Reply = {
  status: 503,
  body: 'Service Unavailable',
  headers: { ...NO_STORE, 'X-Hookline-Reason': 'closing' },
}
const SIGN_IN: Reply = {
  status: 401,
  body: 'Unauthorized',
  headers: { ...NO_STORE, 'WWW-Authenticate': 'Basic realm="hookline metrics", charset="UTF-8"' },
}

/** What the server's own paths read from it. */
interface ServerState extends PageServices {
  isStopping(): boolean
  /** Resolves to the metrics, as text. */
  scrape(): Promise<string>
}

/** Everything that one config serves: its routes, health, metrics and deliveries pages. */
export async function createSite(
  plan: Plan,
  routeApps: readonly RouteApp[],
  server: ServerState,
): Promise<Router> {
  const router = createRouter(routeApps)
  const { settings, metrics } = plan
  const headers = Object.entries(plan.headers ?? {})
  const site = express.Router({ caseSensitive: true })

  site.use((req, res, next) => {
    for (const [name, value] of headers) res.setHeader(name, value)
    const route = router.exact(decodePath(req.path))
    if (route) route.app(req, res)
    else if (asksFor(req, settings.health)) send(res, server.isStopping() ? CLOSING : HEALTHY)
    else if (!metrics || !asksFor(req, metrics.path)) next()
    else if (!hasPassword(req.headers, metrics.password)) send(res, SIGN_IN)
    else server.scrape().then((text) => send(res, metricsReply(text)), next)
  })
  if (plan.page) site.use(await (await import('./pages.js')).createPages(plan.page, server))
  return site.use((req, res) => {
    const path = decodePath(req.path)
    const route = router.above(path)
    if (route) route.app(req, res)
    else send(res, plan.answer?.({ method: req.method, path }) ?? NOT_FOUND)
  })
}

function asksFor({ method, path }: Request, wanted: string | false): boolean {
  const reads = method === 'GET' || method === 'HEAD'
  return reads && wanted !== false && routeKey(decodePath(path)) === routeKey(wanted)
}

function metricsReply(body: string): Reply {
  return { status: 200, body, headers: { ...NO_STORE, 'Content-Type': METRICS_CONTENT_TYPE } }
}

function send(res: Response, { status, body, headers = {} }: Reply): void {
  res.statusCode = status
  res.setHeader('Content-Type', 'text/plain; charset=utf-8')
  res.setHeader('X-Content-Type-Options', 'nosniff')
  for (const [name, value] of Object.entries(headers)) res.setHeader(name, value)
  res.end(body)
}
