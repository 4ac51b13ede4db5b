/**
 * A durable queue on Redis, for many receivers and workers. It needs the packages bullmq and ioredis.
 * @module hookline/redis
 */
import { checkOptions } from './options.js'
import type { QueueOptions } from './options.js'
import { resolvePeers } from './peers.js'
import { createQueue } from './queue.js'
import type { DeliveryQueue } from './record.js'
import { addressOf } from './redis/address.js'
import { redisStore } from './redis/store.js'

export type { QueueOptions } from './options.js'
export type * from './record.js'

/** The options of {@link redisQueue}. */
export interface RedisQueueOptions extends QueueOptions {
  /**
   * `redis://`, or `rediss://` for TLS. Its password is never printed. `undefined` is typed for
   * `process.env`, and throws.
   * @example `'redis://:password@127.0.0.1:6379/0'`
   */
  url: string | undefined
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
export function redisQueue(options: RedisQueueOptions): DeliveryQueue {
  const settings = checkOptions('redisQueue', options, 'url')
  const address = addressOf(options.url)
  resolvePeers('redisQueue', 'bullmq', 'ioredis')
  return createQueue(address.place, settings, () => redisStore(address, settings))
}
