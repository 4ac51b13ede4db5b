/**
 * A durable queue on Redis, for many receivers and workers. It needs the packages bullmq and ioredis.
 * @module hookline/redis
 */
import { checkOptions } from './options.js'
import type { QueueOptions } from './options.js'
import { checkPeers } from './optional-peer.js'
import { createQueue } from './queue.js'
import type { DeliveryQueue } from './public-types.js'
import { checkServer } from './redis/server.js'
import { redisStore } from './redis/store.js'

export type { QueueOptions } from './options.js'
export type * from './public-types.js'

/** The options of {@link redisQueue}. */
export interface RedisQueueOptions extends QueueOptions {
  /**
   * `redis://`, or `rediss://` for TLS. Its password is never printed. `undefined` is typed for
   * `process.env`, and throws.
   * @example `'redis://:password@127.0.0.1:6379/0'`
   */
  url: string | undefined
}

/** The options of {@link redisQueue} for Sentinel, Cluster, or a private certificate authority. */
export interface RedisConnectionQueueOptions extends QueueOptions {
  /**
   * An ioredis `Redis` or `Cluster`. The queue makes its own connections with this client's
   * settings, and closes those. The caller closes this one.
   * @example `new Redis({ sentinels: [{ host: 'sentinel-1', port: 26379 }], name: 'main' })`
   */
  // Not ioredis's own types, so that these declarations compile without that package.
  connection: { readonly isCluster: boolean; duplicate(): unknown }
}

/**
 * Keeps deliveries in Redis and runs them with BullMQ. To lose none, Redis needs `appendonly yes`,
 * `appendfsync always` and `maxmemory-policy noeviction`.
 *
 * @example
 * ```ts
 * createWebhookApp({ secret, hook, queue: redisQueue({ url: process.env.REDIS_URL }) })
 * ```
 */
export function redisQueue(
  options: RedisQueueOptions | RedisConnectionQueueOptions,
): DeliveryQueue {
  const settings = checkOptions('redisQueue', options, 'url', 'connection')
  const server = checkServer(options)
  checkPeers('redisQueue', 'bullmq', 'ioredis')
  return createQueue(server.place, settings, () => redisStore(server, settings))
}
