import type { QueueSettings } from '../format.js'
import { routeKey } from '../router.js'
import { resolvePath, resolveSetting } from './scope.js'
import type { Scope } from './scope.js'

/** The queue of each route that has one, by the route's path as written. */
export function translateQueues(scope: Scope): Map<string, QueueSettings> {
  const { config, report, locate } = scope
  const queues = new Map<string, QueueSettings>()
  const { file, url, ...shared } = config.queue ?? {}
  if (config.queue && (file === undefined) === (url === undefined)) {
    report.error(locate(['queue']), 'It needs either `file`, for SQLite, or `url`, for Redis.')
  }
  const store = url
    ? { url: resolveSetting(scope, url, ['queue', 'url']) }
    : { file: resolvePath(scope, file ?? '') }
  const names = new Set<string>()
  for (const [path, { queue }] of Object.entries(config.routes)) {
    const place = locate(['routes', path, 'queue'])
    if (queue && !config.queue) report.error(place, 'Add a top-level `queue` with `file` or `url`.')
    if (queue === false || !config.queue) continue
    // GitHub gives one event the same id at every webhook, so a shared name would lose deliveries.
    const name = queue?.name ?? routeKey(path)
    if (names.has(name)) report.error(place, "Another route's queue has this name. Change one.")
    names.add(name)
    queues.set(path, { ...shared, ...queue, ...store, name })
  }
  return queues
}
