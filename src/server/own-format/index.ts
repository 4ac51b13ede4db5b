import { isRecord } from '../../option-error.js'
import { disabledRoute } from '../disabled-route.js'
import type { Format } from '../format.js'

export const hookline: Format = {
  name: 'hookline',
  looksLike: 'YAML or JSON with `routes`',
  recognizes: ({ text }, outline) =>
    (isRecord(outline) && 'routes' in outline) || /^["']?routes["']? *:/m.test(text),
  async translate(input) {
    const config = (await import('./translate.js')).translate(input)
    if (!config) return undefined
    const { report } = input
    const routes = config.routes.map((route) =>
      report.disabled.has(route.path) ? disabledRoute(route) : route,
    )
    const { checkScripts } = await import('./scripts.js')
    if (!report.failed) for (const route of routes) await checkScripts(route, report)
    report.requireWorkingHook(routes.some(({ path }) => !report.disabled.has(path)))
    return { ...config, routes }
  },
}
