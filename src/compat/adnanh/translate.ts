import { disabledRoute } from '../../server/disabled-route.js'
import type { Config, Input, Route } from '../../server/format.js'
import { routeKey } from '../../server/router.js'
import { answerWithoutHook, mergeHeaders } from './answers.js'
import { findSecrets } from './decode.js'
import { checkScript } from './description.js'
import { createHookScope, within } from './hook-scope.js'
import type { HookScope } from './hook-scope.js'
import { readHooksFile } from './hooks-file.js'
import { concealAll, findInserted } from './matches.js'
import { createRoute } from './route.js'
import { EMPTY_SOURCES } from './schema.js'
import { readHookDefaults, readSettings } from './settings.js'

/** A shorter value in an id, such as `production`, is rarely what makes the path unguessable. */
const MIN_SECRET_IN_PATH = 12

export async function translate(input: Input): Promise<Config> {
  const { flags, report } = input
  const defaults = readHookDefaults(flags, report)
  if (input.env.LISTEN_FDS && input.env.LISTEN_PID === String(process.pid)) {
    const message =
      "systemd's socket activation is not supported. Remove the socket unit, and give -ip and -port."
    report.error({ key: 'LISTEN_FDS' }, message)
  }
  // One list for all hooks, so that no command inherits the secret of another.
  const secrets: string[] = []
  const conceal = (secret: string): void => {
    if (!secrets.includes(secret)) secrets.push(secret)
    input.conceal(secret)
  }

  const routes: Route[] = []
  for (const file of input.files) {
    const { hooks = [], inserted = [] } = readHooksFile(file, defaults.prefix, input) ?? {}
    for (const { path, data, definition } of hooks) {
      const scope = createHookScope({ report, locate: data.locate, conceal, inserted })
      const place = data.locate(['id'])
      const route = definition && !report.full && createRoute(definition, defaults, secrets, scope)
      if (route && !report.disabled.has(path)) {
        routes.push({ ...route, place })
        warnOfEmptySources(definition, scope)
        await checkScript(definition, scope)
      } else {
        routes.push(disabledRoute({ path, place }))
        for (const secret of findSecrets(data.value)) concealAll(secret, scope)
      }
      if (!input.dryRun) continue
      for (const part of findInserted(path, scope))
        if (part.length >= MIN_SECRET_IN_PATH) conceal(part)
    }
  }
  report.requireWorkingHook(routes.some(({ path }) => !report.disabled.has(routeKey(path))))
  return {
    settings: readSettings(flags, report),
    routes,
    headers: mergeHeaders(defaults.headers),
    answer: ({ path }) => answerWithoutHook(path, defaults.prefix),
  }
}

function warnOfEmptySources(value: unknown, scope: HookScope): void {
  if (typeof value !== 'object' || value === null) return
  for (const [key, member] of Object.entries(value as Record<string, unknown>)) {
    if (key === 'source' && EMPTY_SOURCES.includes(member as string)) {
      scope.warn(
        [key],
        'This source gives no value, here or in webhook, and a rule that tests it never passes.',
      )
    }
    warnOfEmptySources(member, within(scope, Array.isArray(value) ? Number(key) : key))
  }
}
