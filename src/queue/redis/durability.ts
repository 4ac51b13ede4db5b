import type { Redis } from 'ioredis'
import type { RedisConnection } from './connection.js'
import { primaries } from './server.js'

/**
 * Warns of settings that can lose deliveries. It asks on every new connection, since Redis may start
 * after the app, or be another server after a failover. Returns a function that awaits the last check.
 */
export function watchDurability(
  connection: RedisConnection,
  warn: (message: string) => void,
): () => Promise<void> {
  let warnedOf = ''
  let checking = Promise.resolve()
  connection.onConnect = (client) => {
    checking = Promise.all(primaries(client).map(missingSettings)).then((lists) => {
      const missing = [...new Set(lists.flat())].map((setting) => `\`${setting}\``).join(' and ')
      if (missing === '' || missing === warnedOf) return
      warnedOf = missing
      warn(
        `${connection.server.place} can lose deliveries that were answered 202. ` +
          `Set ${missing} in its configuration.`,
      )
    })
  }
  return () => checking
}

/** The settings that this Redis needs to keep accepted deliveries, and is known to lack. */
async function missingSettings(client: Redis): Promise<string[]> {
  // Hosted services often forbid CONFIG, and an ACL may forbid INFO.
  const [info, sync] = await Promise.all([
    client.info().catch(() => ''),
    client.config('GET', 'appendfsync').catch(() => []),
  ])
  const lacks = {
    'appendonly yes': /^aof_enabled:0/m.test(info),
    'appendfsync always': /"(everysec|no)"/.test(JSON.stringify(sync)),
    'maxmemory-policy noeviction': /^maxmemory_policy:(?!noeviction)/m.test(info),
  }
  return Object.entries(lacks).flatMap(([setting, missing]) => (missing ? [setting] : []))
}
