// The list of routes, and each route's page.
import type { RequestHandler } from 'express'
import type { SecretRegistry } from '../log/secrets.js'
import type { PageContext } from '../page/context.js'
import { ReplayAll } from '../page/replay-all.js'
import { Rollbacks } from '../page/rollbacks.js'
import type { PageRoot } from '../page/roots.js'
import { servePage } from '../page/routes.js'
import type { PageSettings, ShownRoute } from './format.js'
import type { ServerLog } from './log.js'
import type { Queues } from './queues.js'
import { releaseControls } from './release-controls.js'
import { decodePath, maskPath, routeKey } from './router.js'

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
    // Use only `root`, since the error may be in another option.
    if (route.isDisabled)
      return root ? { name, release: releaseControls({ root }), rollbacks: undefined } : []
    const rollbacks = rollbacksByRoot.get(root) ?? new Rollbacks(secrets.mask, log.entry)
    rollbacksByRoot.set(root, rollbacks)
    const release = releaseControls(options, route.secrets)
    return { name, release, rollbacks: mayRollBack ? rollbacks : undefined }
  })
}

/** Returns a relative link, which also works behind a proxy that adds a path prefix. */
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
    const name = maskPath(path, secrets)
    const isHidden = name !== path
    const queue =
      route.queue && (isDisabled ? await queues.viewUnused(route.queue) : queues.view(route.queue))
    const roots = openRoots(route, rollback, server)
    // A path with a secret gets only the page of its queue, which 0.2.0 served too.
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
  // A server's only page also answers the paths below its own, as `deliveriesPage` does.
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
