// Which routes get a page, and where.
import { maskTokens } from '../../log/mask-urls.js'
import { isRecord } from '../../option-error.js'
import type { PageSettings, Route, ShownRoute } from '../format.js'
import { routeKey } from '../router.js'
import { findBuiltIns } from './list-hooks.js'
import type { Scope } from './scope.js'

/** The options of `Release` that a rollback uses. */
export const ROLLBACK_OPTIONS = ['root', 'restart', 'health', 'timeoutMs']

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
 * A queued route's `Route.page` is reserved: a webhook's route there is an error. Any other page
 * yields to what the config has at its path, so that a config written for 0.2.0 still starts.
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
    ...routes.flatMap(({ path, page }) => [path, page?.path]),
  ]
  const taken = new Set(others.flatMap((path) => (path ? routeKey(path) : [])))
  const warnTaken = (path: string, what: string): void =>
    report.warn(locate(['page']), `${what} is not served, since ${path} is taken. Move one.`)
  if (taken.has(page.path) && !routes.some((route) => route.page?.path === page.path))
    warnTaken(page.path, 'The list of routes')

  const shown = routes.map((route): ShownRoute => {
    const { path, queue } = route
    const releases = findReleases(route)
    const pagePaths = route.page ? [route.page.path] : []
    const own = pagePathOf(page.path, path)
    if (health && route.page?.path === routeKey(health)) warnTaken(health, `The page of ${path}`)
    if ((queue ?? releases[0]) && route.page?.path !== own && maskTokens(path) === path) {
      if (taken.has(own)) warnTaken(own, `The page of ${path}`)
      else pagePaths.push(own)
    }
    const secrets = [route.options.secret || []].flat() as string[]
    return { path, pagePaths, queue, releases, secrets, isDisabled: report.disabled.has(path) }
  })
  const isEmpty = shown.every(
    ({ queue, releases, isDisabled }) => !queue && !isDisabled && releases.length === 0,
  )
  if (isEmpty)
    report.error(locate(['page']), 'No route has a queue or a Release to show. Add `queue`.')
  return { ...page, rollback: config.page?.rollback ?? false, routes: shown }
}
