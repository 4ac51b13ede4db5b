import type { Config, ConfigFile, Input, Route } from '../format.js'
import { routeKey } from '../router.js'
import { describeRoute } from './describe.js'
import { translateHook, listHooks } from './hooks.js'
import { translateQueues } from './queue.js'
import type { RouteSetting } from './schema.js'
import { resolvePath, createScope, resolveSecret } from './scope.js'
import type { Scope } from './scope.js'
import type { SecretText } from './values.js'

type Storage = Pick<Route, 'queue' | 'page'>

export function translate(input: Input): Config | undefined {
  const scope = createScope(input.files[0] as ConfigFile, input)
  if (!scope) return undefined
  const { $schema, routes, queue, page, metrics, storeWhileDraining, ...others } = scope.config
  const { trustProxy, tls, logFile, pidFile, ...plain } = others
  if (Object.keys(routes).length === 0) {
    input.report.error(scope.locate(['routes']), 'There is no route. Add one, such as /site.')
  }
  if (storeWhileDraining && !queue) {
    input.report.error(scope.locate(['storeWhileDraining']), 'It needs a store. Add `queue`.')
  }
  const storageFor = translateStorage(scope)
  const translated = Object.entries(routes).map(([path, setting]) =>
    translateRoute(scope, path, { trustProxy, ...setting }, storageFor(path)),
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

function translateStorage(scope: Scope): (path: string) => Storage {
  const queues = translateQueues(scope)
  const { page } = scope.config
  if (!page) return (path) => ({ queue: queues.get(path) })
  if (queues.size === 0) {
    scope.report.error(scope.locate(['page']), 'No route has a queue to show. Add `queue`.')
  }
  const password = resolvePassword(scope, page.password, 'page')
  const base = routeKey(page.path ?? '/deliveries')
  return (path) => {
    const queue = queues.get(path)
    const own = queues.size > 1 ? routeKey(base.replace(/\/$/, '') + path) : base
    return { queue, page: queue && { path: own, password } }
  }
}

function translateRoute(
  scope: Scope,
  path: string,
  setting: RouteSetting,
  storage: Storage,
): Route {
  const at = ['routes', path]
  const place = scope.locate(at)
  const { hook = [], onFailure, secret, queue: _queue, ...plain } = setting
  const hooks = listHooks(hook, [...at, 'hook'])
  const failureHooks = listHooks(onFailure ?? [], [...at, 'onFailure'])
  const unauthenticated = !secret && hooks.some(({ name }) => name !== 'When')
  if (secret === undefined && !unauthenticated) {
    scope.report.warn(place, 'It has no `secret`. Set one, or write `secret: false`.')
  }
  const secrets = Array.isArray(secret)
    ? secret.map((one, index) => resolveSecret(scope, one, [...at, 'secret', index]))
    : secret && resolveSecret(scope, secret, [...at, 'secret'])
  const hidden = [secrets || []].flat()
  return {
    path: routeKey(path),
    place,
    options: {
      ...plain,
      secret: secrets ?? false,
      hook: hooks.map((one) => translateHook(scope, one, hidden)),
    },
    onFailure: onFailure && failureHooks.map((one) => translateHook(scope, one, hidden)),
    ...storage,
    description: describeRoute(setting, hooks, failureHooks, storage),
    unauthenticated,
  }
}
