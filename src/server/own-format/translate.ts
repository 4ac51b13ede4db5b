import type { KeyPath } from '../config/syntax.js'
import type { Config, ConfigFile, Input, Route } from '../format.js'
import { routeKey } from '../router.js'
import { describeRoute } from './describe.js'
import type { HookSetting } from './hook-schema.js'
import { translateHook } from './hooks.js'
import { listHooks, openAll } from './list-hooks.js'
import type { Listed } from './list-hooks.js'
import { warnOfMistakes } from './mistakes.js'
import { pagePathOf, translatePage } from './page.js'
import { translateQueues } from './queue.js'
import type { RouteSetting } from './schema.js'
import { resolvePath, createScope, resolveSecret } from './scope.js'
import type { Scope } from './scope.js'
import type { SecretText } from './values.js'

type Storage = Pick<Route, 'queue' | 'page'>

/** A route's `onFailure`, as written and as translated. */
interface OnFailure {
  readonly listed: readonly Listed[]
  readonly hooks: unknown[]
}

export function translate(input: Input): Config | undefined {
  const scope = createScope(input.files[0] as ConfigFile, input)
  return scope && translateConfig(scope)
}

function translateConfig(scope: Scope): Config {
  const { $schema, routes, queue, page, metrics, storeWhileDraining, ...others } = scope.config
  const { trustProxy, onFailure, tls, logFile, pidFile, ...plain } = others
  if (Object.keys(routes).length === 0) {
    scope.report.error(scope.locate(['routes']), 'There is no route. Add one, such as /site.')
  }
  if (storeWhileDraining && !queue) {
    scope.report.error(scope.locate(['storeWhileDraining']), 'It needs a store. Add `queue`.')
  }
  const pageAccess = page && {
    path: routeKey(page.path ?? '/deliveries'),
    password: resolvePassword(scope, page.password, 'page'),
  }
  const storageFor = translateStorage(scope, pageAccess)
  const secrets = new Map(Object.keys(routes).map((path) => [path, resolveSecrets(scope, path)]))
  const inheriting = Object.keys(routes).filter((path) => !routes[path]?.onFailure)
  const hidden = inheriting.flatMap((path) => secrets.get(path) || [])
  // Translated once, so that each of its problems is reported once.
  const inherited = translateOnFailure(scope, onFailure, [], hidden)
  const translated = Object.entries(routes).map(([path, setting]) =>
    translateRoute(
      scope,
      path,
      { trustProxy, ...setting },
      { storage: storageFor(path), secret: secrets.get(path) ?? false, inherited },
    ),
  )
  return {
    settings: {
      host: '0.0.0.0',
      port: 3000,
      ...plain,
      tls: tls && { cert: resolvePath(scope, tls.cert), key: resolvePath(scope, tls.key) },
      logFile: logFile && resolvePath(scope, logFile),
      pidFile: pidFile && resolvePath(scope, pidFile),
    },
    routes: translated,
    storeWhileDraining,
    page: pageAccess && translatePage(scope, pageAccess, translated),
    metrics: translateMetrics(scope, translated),
  }
}

function resolvePassword(scope: Scope, value: SecretText, key: string): string {
  const password = resolveSecret(scope, value, [key, 'password'])
  if (/^\s+$|\p{Cc}/u.test(password)) {
    const message =
      'It is blank, or has a line break or a control character. Give one line of text.'
    scope.report.error(scope.locate([key, 'password']), message)
  }
  return password
}

function translateMetrics(scope: Scope, routes: readonly Route[]): Config['metrics'] {
  const { metrics, health = '/healthz' } = scope.config
  if (!metrics) return undefined
  const path = routeKey(metrics.path ?? '/metrics')
  const taken = [health, ...routes.flatMap((route) => [route.path, route.page?.path])]
  if (taken.some((other) => other && routeKey(other) === path)) {
    const message = `A route, the page or the health route has the path ${path}. Move one.`
    scope.report.error(scope.locate(['metrics']), message)
  }
  return { path, password: resolvePassword(scope, metrics.password, 'metrics') }
}

function translateStorage(scope: Scope, page: Route['page']): (path: string) => Storage {
  const queues = translateQueues(scope)
  if (!page) return (path) => ({ queue: queues.get(path) })
  return (path) => {
    const queue = queues.get(path)
    const own = queues.size > 1 ? pagePathOf(page.path, path) : page.path
    return { queue, page: queue && { ...page, path: own } }
  }
}

export function resolveSecrets(scope: Scope, path: string): RouteParts['secret'] {
  const at = ['routes', path, 'secret']
  const { secret = false } = scope.config.routes[path] ?? {}
  if (!Array.isArray(secret)) return secret && resolveSecret(scope, secret, at)
  return secret.map((one, index) => resolveSecret(scope, one, [...at, index]))
}

function translateOnFailure(
  scope: Scope,
  setting: HookSetting | undefined,
  parent: KeyPath,
  secrets: readonly string[],
): OnFailure | undefined {
  if (!setting) return undefined
  const listed = listHooks(setting, [...parent, 'onFailure'])
  return { listed, hooks: listed.map((one) => translateHook(scope, one, secrets)) }
}

function translateLimits(limits: object): Record<string, number> {
  return Object.fromEntries(Object.entries(limits).map(([key, value]) => [key, Number(value)]))
}

/** The parts of a route that depend on the rest of the config. */
interface RouteParts {
  readonly storage: Storage
  readonly secret: string | string[] | false
  readonly inherited: OnFailure | undefined
}

function translateRoute(
  scope: Scope,
  path: string,
  setting: RouteSetting,
  parts: RouteParts,
): Route {
  const at = ['routes', path]
  const place = scope.locate(at)
  const { hook = [], onFailure, secret, limits, queue: _queue, ...plain } = setting
  const listed = listHooks(hook, [...at, 'hook'])
  const unauthenticated = !secret && openAll(listed).some(({ name }) => name !== 'When')
  if (secret === undefined && !unauthenticated) {
    scope.report.warn(place, 'It has no `secret`. Set one, or write `secret: false`.')
  }
  const hidden = [parts.secret || []].flat()
  const hooks = listed.map((one) => translateHook(scope, one, hidden))
  warnOfMistakes(scope, listed)
  const afterFailure = translateOnFailure(scope, onFailure, at, hidden) ?? parts.inherited
  return {
    path: routeKey(path),
    place,
    options: {
      ...plain,
      ...(limits && { limits: translateLimits(limits) }),
      secret: parts.secret,
      hook: hooks,
    },
    onFailure: afterFailure?.hooks,
    ...parts.storage,
    description: describeRoute(setting, listed, afterFailure?.listed ?? [], parts.storage),
    unauthenticated,
  }
}
