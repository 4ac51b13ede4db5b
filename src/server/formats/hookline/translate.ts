import { parseData } from '../../config/data.js'
import { checkShape } from '../../config/shape.js'
import type { Config, ConfigFile, Input } from '../../format.js'
import { configSchema } from './schema.js'

export function translate({ files, report }: Input): Config | undefined {
  const data = parseData(files[0] as ConfigFile, report)
  const config = data && checkShape(configSchema, data, report)
  if (!data || !config) return undefined
  const { host = '0.0.0.0', port = 3000 } = config
  const routes = Object.entries(config.routes).map(([path, options]) => ({
    path,
    place: data.placeOf(['routes', path]),
    options,
    description: [`options: ${Object.keys(options).sort().join(', ')}`],
    unauthenticated: !options.secret && options.hook !== undefined,
  }))
  return { settings: { host, port }, routes }
}
