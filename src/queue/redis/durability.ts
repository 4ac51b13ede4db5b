import type { Redis } from 'ioredis'

/** The settings that this Redis lacks for a 202 to outlive it, as far as it will tell. */
export async function missingSettings(client: Redis): Promise<string[]> {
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
