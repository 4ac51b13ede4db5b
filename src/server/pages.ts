// The list of routes, and each route's page.
import type { RequestHandler } from 'express'
import { release } from '../hooks/release.js'
import { maskSegments, maskTokens } from '../log/mask-urls.js'
import type { SecretRegistry } from '../log/secrets.js'
import type { PageContext } from '../page/context.js'
import { ReplayAll } from '../page/replay-all.js'
import { Rollbacks } from '../page/rollbacks.js'
import type { PageRoot } from '../page/roots.js'
import { servePage } from '../page/routes.js'
import type { PageSettings, ShownRoute } from './format.js'
import type { ServerLog } from './log.js'
import type { Queues } from './queues.js'
import { decodePath, routeKey } from './router.js'

/** What the pages use of the server. */
export interface PageServices {
  readonly queues: Queues
  readonly secrets: SecretRegistry
  readonly log: ServerLog
}

/** By root, so that a rollback's progress outlives a reload. */
const rollbacksByRoot = new Map<string, Rollbacks>()

function openRoots(
  route: ShownRoute,
  mayRollBack: boolean,
  { secrets, log }: PageServices,
): PageRoot[] {
  return route.releases.flatMap(({ name, options }): PageRoot | [] => {
    const { root } = options
    // Its other options may hold the error.
    if (route.isDisabled)
      return root ? { name, release: release({ root }), rollbacks: undefined } : []
    const rollbacks = rollbacksByRoot.get(root) ?? new Rollbacks(secrets.mask, log.entry)
    rollbacksByRoot.set(root, rollbacks)
    return { name, release: release(options), rollbacks: mayRollBack ? rollbacks : undefined }
  })
}

/** Relative, so that it holds behind a proxy that serves the server below a path. */
function linkFrom(requestPath: string, path: string): string {
  const up = '../'.repeat(requestPath.split('/').length - 2) || './'
  return up + path.slice(1).split('/').map(encodeURIComponent).join('/')
}

export async function createPages(
  settings: PageSettings,
  server: PageServices,
): Promise<RequestHandler> {
  const { path: base, password, rollback } = settings
  const { secrets, queues } = server
  const pages: (PageContext & { paths: readonly string[]; isHidden: boolean })[] = []
  for (const route of settings.routes) {
    const { path, isDisabled } = route
    const name = maskTokens(maskSegments(secrets.mask(path), secrets))
    const isHidden = name !== path
    const queue =
      route.queue && (isDisabled ? await queues.viewUnused(route.queue) : queues.view(route.queue))
    const roots = openRoots(route, rollback, server)
    // Only a queued route had a page at a path that holds a secret.
    const paths = isHidden ? route.pagePaths.slice(0, queue ? 1 : 0) : route.pagePaths
    pages.push({
      name,
      queue,
      roots,
      isDisabled,
      password,
      replayAll: queue && new ReplayAll(queue),
      paths,
      isHidden,
    })
  }
  const byPath = new Map<string, PageContext>(
    pages.flatMap((page) => page.paths.map((path) => [path, page] as const)),
  )
  const atBase = byPath.get(base)
  if (!atBase)
    byPath.set(base, { name: '', queue: undefined, roots: [], password, replayAll: undefined })
  // With no other page to mistake it for, it answers below its path too, as `deliveriesPage` does.
  const only = pages.filter(({ paths }) => paths.length > 0).length === 1 ? atBase : undefined

  return (req, res, next) => {
    const path = routeKey(decodePath(req.path))
    const page = byPath.get(path) ?? (path.startsWith(base.replace(/\/?$/, '/')) ? only : undefined)
    if (!page) return next()
    const linked = pages.map((one) => {
      const own = one.paths.findLast((candidate) => !one.isHidden || candidate === base)
      return { ...one, href: own && linkFrom(req.path, own) }
    })
    const listsRoutes = path === base && (pages.length > 1 || !atBase)
    const home = pages.length > 1 ? linkFrom(req.path, base) : undefined
    servePage({ ...page, home, routes: listsRoutes ? linked : undefined }, req, res)
  }
}
