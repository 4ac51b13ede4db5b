import type { DeliveryHeaders } from '../providers/provider.js'
import { checkCount, checkDuration, checkKeys, invalidOption } from '../option-error.js'

/** What `sqliteQueue` and `redisQueue` both take. */
export interface QueueOptions {
  /**
   * Keeps this app's deliveries apart from those of other apps in the same store.
   * @defaultValue `'default'`
   * @example `'site'`
   */
  name?: string | undefined
  /**
   * How many deliveries run at once, over all the processes that share the store and `name`.
   * @defaultValue `1`
   */
  concurrency?: number | undefined
  /**
   * How often the hooks may throw before the delivery is kept as failed.
   * @defaultValue `5`
   */
  attempts?: number | undefined
  /**
   * The wait before the first retry. It doubles for each later one, up to an hour.
   * @defaultValue `5000`
   */
  backoffMs?: number | undefined
  /**
   * How long a finished record is kept, and so how long a duplicate is known.
   * @defaultValue `7`
   * @example `0.5`, or `Infinity` to keep them all
   */
  retentionDays?: number | undefined
  /**
   * With `false` the app only stores deliveries, and another process runs them.
   * @defaultValue `true`
   */
  worker?: boolean | undefined
  /**
   * How long a worker may be unresponsive before its deliveries go to another. Hooks may run
   * for longer than this.
   * @defaultValue `10000`
   */
  leaseMs?: number | undefined
  /**
   * Deliveries with the same key run one at a time, in order of arrival, over all workers. One that
   * waits for a retry holds back those behind it. The app that stores a delivery computes its key,
   * and an empty key is unordered.
   * @defaultValue none
   * @example `'repository'`, or `(payload) => payload.ref`
   */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- a queue does not know its app's events
  orderBy?: 'repository' | ((payload: any, event: string) => string | undefined) | undefined
  /**
   * How long an attempt may take. Then `context.signal` is aborted, and the attempt has failed.
   * @defaultValue no limit
   * @example `600_000`
   */
  timeoutMs?: number | undefined
  /**
   * Deliveries are duplicates only within one scope, so two tenants may each get the same event. URLs
   * and headers are not signed: return the value that selects the secret, and nothing more. If it
   * throws or returns no text, the answer is 503.
   * @defaultValue one scope for all
   * @example `({ url }) => tenantOf(url)`
   */
  duplicateScope?:
    ((request: { headers: DeliveryHeaders; url: string; provider: string }) => string) | undefined
}

type WithoutDefault = 'orderBy' | 'timeoutMs' | 'duplicateScope'

export type StoreSettings = Readonly<Pick<QueueOptions, WithoutDefault>> & {
  readonly [Name in Exclude<keyof QueueOptions, WithoutDefault>]: QueueOptions[Name] & {}
}

// prettier-ignore
const NAMES = ['name', 'concurrency', 'attempts', 'backoffMs', 'retentionDays', 'worker', 'leaseMs', 'orderBy', 'timeoutMs', 'duplicateScope']

/** `own` names the options that the store adds, and checks itself. */
export function checkOptions(
  owner: string,
  options: QueueOptions,
  ...own: string[]
): StoreSettings {
  checkKeys(owner, options, [...own, ...NAMES])
  const { name = 'default', concurrency = 1, attempts = 5, backoffMs = 5000 } = options
  const { retentionDays = 7, worker = true, leaseMs = 10_000, orderBy, timeoutMs } = options
  if (typeof name !== 'string' || !/^[^\p{Cc}\p{Cs}]{1,200}$/u.test(name)) {
    throw invalidOption('name', 'text of 1 to 200 printable characters', name)
  }
  if (typeof retentionDays !== 'number' || !(retentionDays > 0)) {
    throw invalidOption('retentionDays', 'a number of days above 0', retentionDays)
  }
  if (typeof worker !== 'boolean') throw invalidOption('worker', 'true or false', worker)
  if (orderBy !== undefined && orderBy !== 'repository' && typeof orderBy !== 'function') {
    throw invalidOption('orderBy', "'repository' or a function of (payload, event)", orderBy)
  }
  const { duplicateScope } = options
  if (duplicateScope !== undefined && typeof duplicateScope !== 'function') {
    throw invalidOption(
      'duplicateScope',
      'a function of { headers, url, provider }',
      duplicateScope,
    )
  }
  return {
    duplicateScope,
    orderBy,
    timeoutMs: timeoutMs === undefined ? undefined : checkDuration('timeoutMs', timeoutMs, 1),
    name,
    retentionDays,
    worker,
    concurrency: checkCount('concurrency', concurrency),
    attempts: checkCount('attempts', attempts),
    backoffMs: Math.ceil(checkDuration('backoffMs', backoffMs)),
    leaseMs: Math.ceil(checkDuration('leaseMs', leaseMs, 500)),
  }
}
