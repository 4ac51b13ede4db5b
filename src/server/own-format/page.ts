// Which routes get a page, and where.
import { maskTokens } from '../../log/mask-urls.js'
import { isRecord } from '../../option-error.js'
import type { PageSettings, Route, ShownRoute } from '../format.js'
import { routeKey } from '../router.js'
import { findBuiltIns } from './list-hooks.js'
import type { Scope } from './scope.js'

const ROLLBACK_OPTIONS = ['root', 'restart', 'health', 'timeoutMs']

export const pagePathOf = (base: string, route: string): string =>
  routeKey(base.replace(/\/$/, '') + route)

function findReleases({ options }: Route): ShownRoute['releases'] {
  const found = findBuiltIns(options.hook).flatMap(({ hook: { Release }, handler }) =>
    isRecord(Release) ? { handler, Release } : [],
  )
  return found.map(({ handler, Release }, at) => ({
    name:
      found.filter((one) => one.handler === handler).length > 1
        ? `${handler} ${at + 1}`.trim()
        : handler,
    options: Object.fromEntries(
      Object.entries(Release).filter(([key]) => ROLLBACK_OPTIONS.includes(key)),
    ) as { root: string },
  }))
}

/**
 * A queued route keeps the page in `Route.page`, whose path no route may take. Any other path yields
 * to whatever the config has there, so that a config that 0.2.0 served still starts.
 */
export function translatePage(
  { config, report, locate }: Scope,
  page: Pick<PageSettings, 'path' | 'password'>,
  routes: readonly Route[],
): PageSettings {
  const { health = '/healthz', metrics } = config
  const others = [
    health,
    metrics && (metrics.path ?? '/metrics'),
    ...routes.map(({ path }) => path),
  ]
  const taken = new Set(others.flatMap((path) => (path ? routeKey(path) : [])))
  const isFree = (path: string, what: string): boolean => {
    if (taken.has(path))
      report.warn(locate(['page']), `${what} is not served, since ${path} is taken. Move one.`)
    return !taken.has(path)
  }
  if (!routes.some((route) => route.page?.path === page.path))
    isFree(page.path, 'The list of routes')

  const shown = routes.map((route): ShownRoute => {
    const { path, queue } = route
    const releases = findReleases(route)
    const pagePaths = route.page ? [route.page.path] : []
    const own = pagePathOf(page.path, path)
    const needsOwn =
      (queue ?? releases[0]) &&
      !routes.some((one) => one.page?.path === own) &&
      maskTokens(path) === path
    if (needsOwn && isFree(own, `The page of ${path}`)) pagePaths.push(own)
    return { path, pagePaths, queue, releases, isDisabled: report.disabled.has(path) }
  })
  const isEmpty = shown.every(
    ({ queue, releases, isDisabled }) => !queue && !isDisabled && releases.length === 0,
  )
  if (isEmpty)
    report.error(locate(['page']), 'No route has a queue or a Release to show. Add `queue`.')
  return { ...page, rollback: config.page?.rollback ?? false, routes: shown }
}
