/**
 * A durable queue in one SQLite file. It needs the package libsql, or a Node whose own SQLite is
 * 3.51.3 or later.
 * @module hookline/sqlite
 */
import { OptionError, invalidOption } from '../option-error.js'
import { checkOptions } from './options.js'
import type { QueueOptions } from './options.js'
import { createQueue } from './queue.js'
import type { DeliveryQueue } from './public-types.js'
import { checkLibrary } from './sqlite/library.js'
import { realPath } from './sqlite/file.js'
import { sqliteStore } from './sqlite/store.js'

export type { QueueOptions } from './options.js'
export type * from './public-types.js'

/** The options of {@link sqliteQueue}. */
export interface SqliteQueueOptions extends QueueOptions {
  /**
   * The database's path, on a local disk. Its folder must exist. The file is made when an app
   * connects, for its owner alone.
   * @example `'/var/lib/hookline/deliveries.db'`
   */
  file: string
}

/**
 * Keeps deliveries in a SQLite file, synced to disk before each is answered.
 *
 * @example
 * ```ts
 * createWebhookApp({ secret, hook, queue: sqliteQueue({ file: 'deliveries.db' }) })
 * ```
 */
export function sqliteQueue(options: SqliteQueueOptions): DeliveryQueue {
  const settings = checkOptions('sqliteQueue', options, 'file')
  const { file } = options
  if (typeof file !== 'string' || /^$|^:memory:$|\0/.test(file)) {
    throw invalidOption('file', 'the path of a file on disk', file)
  }
  // Not quoted, since a URL may hold a password.
  if (/^file:|^\w{2,}:\/\//.test(file)) throw new OptionError('`file` must be a path, not a URL.')
  checkLibrary()
  const path = realPath(file)
  return createQueue(path, settings, () => sqliteStore(path, settings))
}
