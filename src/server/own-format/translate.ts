import type { Config, ConfigFile, Input, Route } from '../format.js'
import { routeKey } from '../router.js'
import { describeRoute } from './describe.js'
import { hookOf, listHooks } from './hooks.js'
import { queuesOf } from './queue.js'
import type { RouteSetting } from './schema.js'
import { resolvePath, createScope, resolveSecret } from './scope.js'
import type { Scope } from './scope.js'

type Storage = Pick<Route, 'queue' | 'page'>

export function translate(input: Input): Config | undefined {
  const scope = createScope(input.files[0] as ConfigFile, input)
  if (!scope) return undefined
  const { $schema, routes, queue, page, trustProxy, tls, logFile, pidFile, ...plain } = scope.config
  if (Object.keys(routes).length === 0) {
    input.report.error(scope.locate(['routes']), 'There is no route. Add one, such as /site.')
  }
  const storageOf = storageIn(scope)
  return {
    settings: {
      host: '0.0.0.0',
      port: 3000,
      ...plain,
      tls: tls && { cert: resolvePath(scope, tls.cert), key: resolvePath(scope, tls.key) },
      logFile: logFile && resolvePath(scope, logFile),
      pidFile: pidFile && resolvePath(scope, pidFile),
    },
    routes: Object.entries(routes).map(([path, setting]) =>
      routeOf(scope, path, { trustProxy, ...setting }, storageOf(path)),
    ),
  }
}

function storageIn(scope: Scope): (path: string) => Storage {
  const queues = queuesOf(scope)
  const { page } = scope.config
  if (!page) return (path) => ({ queue: queues.get(path) })
  if (queues.size === 0) {
    scope.report.error(scope.locate(['page']), 'No route has a queue to show. Add `queue`.')
  }
  const password = resolveSecret(scope, page.password, ['page', 'password'])
  if (/^\s+$|\p{Cc}/u.test(password)) {
    const message =
      'It is blank, or has a line break or a control character. Give one line of text.'
    scope.report.error(scope.locate(['page', 'password']), message)
  }
  const base = routeKey(page.path ?? '/deliveries')
  return (path) => {
    const queue = queues.get(path)
    const own = queues.size > 1 ? routeKey(base.replace(/\/$/, '') + path) : base
    return { queue, page: queue && { path: own, password } }
  }
}

function routeOf(scope: Scope, path: string, setting: RouteSetting, storage: Storage): Route {
  const at = ['routes', path]
  const place = scope.locate(at)
  const { hook = [], secret, queue: _queue, ...plain } = setting
  const hooks = listHooks(hook, [...at, 'hook'])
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
      hook: hooks.map((one) => hookOf(scope, one, hidden)),
    },
    ...storage,
    description: describeRoute(setting, hooks, storage),
    unauthenticated,
  }
}
