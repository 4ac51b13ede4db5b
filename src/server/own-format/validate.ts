// Validates a file in hookline's own format, each route apart from the others.
import { isSecretName } from '../../log/secret-names.js'
import { isRecord } from '../../option-error.js'
import { selectHook } from '../config/data.js'
import type { Data } from '../config/data.js'
import type { IgnoreKey } from '../config/normalize.js'
import { checkShape } from '../config/shape.js'
import { isNote } from '../config/unknown-keys.js'
import type { Report } from '../report.js'
import { routeKey } from '../router.js'
import type { HookSetting } from './hook-schema.js'
import { findBuiltIns } from './list-hooks.js'
import { configSchema } from './schema.js'
import type { FileConfig, RouteSetting } from './schema.js'
import { name, urlPath } from './values.js'
import type { SecretText } from './values.js'

/**
 * `x-` keys are for notes and anchors. Directly in `When`, one may be a header such as
 * `x-github-event` that is not indented under `headers`, so there it must be named as a note.
 */
const ignoreKey: IgnoreKey = (path, value) => {
  const key = String(path.at(-1))
  return key.startsWith('x-') && (path.at(-2) !== 'When' || isNote(key, value))
}

/**
 * Returns the config, unless the report has failed. At the start, a route with an error does not
 * fail it, and is replaced by one that has only its queue's name and its release roots.
 */
export function validateConfig(data: Data, report: Report): FileConfig | undefined {
  const file = data.value
  if (!isRecord(file) || !isRecord(file.routes)) {
    return checkShape(configSchema, data, report, ignoreKey)
  }
  const written = Object.entries(file.routes)
  const emptied = Object.fromEntries(written.map(([path]) => [path, {}]))
  const top = { ...data, value: { ...file, routes: emptied } }
  const config = checkShape(configSchema, top, report, ignoreKey)

  const routes: Record<string, RouteSetting> = {}
  for (const [path, value] of written) {
    if (report.full) break
    if (!urlPath.safeParse(path).success) continue
    const route = selectHook(data, ['routes', path], value, routeKey(path))
    routes[path] = checkShape(configSchema.shape.routes.valueType, route, report, ignoreKey) ?? {
      secret: false,
      ...findQueueIdentity(value),
      hook: findReleaseRoots(value),
    }
  }
  return config && !report.failed ? { ...config, routes } : undefined
}

/** Whether a broken route is queued decides the pages' paths, and its deliveries wait under its name. */
function findQueueIdentity(route: unknown): Pick<RouteSetting, 'queue'> {
  const queue = isRecord(route) ? route.queue : undefined
  if (queue === false) return { queue }
  return isRecord(queue) && typeof queue.name === 'string' ? { queue: { name: queue.name } } : {}
}

/** The page and `hookline status` still show what is live on a broken route. */
function findReleaseRoots(route: unknown): HookSetting {
  return findBuiltIns(isRecord(route) && route.hook).flatMap(({ hook: { Release }, handler }) => {
    const root = name.safeParse(isRecord(Release) && Release.root).data
    if (root === undefined) return []
    return handler ? { All: { [handler]: { Release: { root } } } } : { Release: { root } }
  })
}

/** Finds the secrets, and the references to secrets, in data that may not be valid. */
export function findSecrets(value: unknown, key = ''): SecretText[] {
  if (typeof value === 'string') return key !== 'key' && isSecretName(key) ? [value] : []
  if (Array.isArray(value)) return value.flatMap((member) => findSecrets(member, key))
  if (!isRecord(value)) return []
  if (typeof value.env === 'string') return [{ env: value.env }]
  if (typeof value.file === 'string' && isSecretName(key)) return [{ file: value.file }]
  return Object.entries(value).flatMap(([name, member]) => findSecrets(member, name))
}
