import express from 'express'
import type { Response, Router } from 'express'
import type { Reply } from '../chain/context.js'
import type { Plan } from './load.js'
import type { Queues } from './queues.js'
import type { Receiving } from './receivers.js'
import { decodePath, routeKey, routerOf } from './router.js'

const NOT_FOUND: Reply = { status: 404, body: 'Not Found' }
const HEALTHY: Reply = { status: 200, body: 'OK', headers: { 'Cache-Control': 'no-store' } }

/** The routes of one config. */
export async function siteOf(
  plan: Plan,
  receivers: readonly Receiving[],
  queues: Queues,
): Promise<Router> {
  const router = routerOf(receivers)
  const { health } = plan.settings
  const headers = Object.entries(plan.headers ?? {})
  const site = express.Router({ caseSensitive: true })

  site.use((req, res, next) => {
    for (const [name, value] of headers) res.setHeader(name, value)
    const path = decodePath(req.path)
    const route = router.exact(path)
    const reads = req.method === 'GET' || req.method === 'HEAD'
    if (route) route.app(req, res)
    else if (reads && health && routeKey(path) === routeKey(health)) send(res, HEALTHY)
    else next()
  })
  // In reverse, a path comes before those that it starts with.
  for (const { page, queue } of receivers.toReversed()) {
    if (!page || !queue) continue
    const { deliveriesPage } = await import('../page/index.js')
    const literal = encodeURI(page.path).replace(/[^\w/]/g, '\\$&')
    site.use(literal, deliveriesPage({ queue: queues.viewOf(queue), password: page.password }))
  }
  return site.use((req, res) => {
    const path = decodePath(req.path)
    const route = router.above(path)
    if (route) route.app(req, res)
    else send(res, plan.answer?.({ method: req.method, path }) ?? NOT_FOUND)
  })
}

function send(res: Response, { status, body, headers = {} }: Reply): void {
  res.statusCode = status
  res.setHeader('Content-Type', 'text/plain; charset=utf-8')
  res.setHeader('X-Content-Type-Options', 'nosniff')
  for (const [name, value] of Object.entries(headers)) res.setHeader(name, value)
  res.end(body)
}
