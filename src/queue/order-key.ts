import type { ArrivingDelivery } from '../chain/queue.js'
import type { AppLog } from '../log/log.js'
import { describeThrown, quote } from '../log/text.js'
import { describeType } from '../option-error.js'
import { discardIfPromise } from '../thenable.js'
import type { StoreSettings } from './options.js'

/** Returns the delivery's key under `orderBy`, or `''`. A broken function must not lose a delivery. */
export function computeOrderKey(
  { orderBy }: StoreSettings,
  { payload, event, repository }: ArrivingDelivery,
  log: AppLog,
): string {
  if (orderBy === undefined) return ''
  if (orderBy === 'repository') return repository
  let problem: string
  try {
    const key: unknown = orderBy(payload, event) ?? ''
    // An issue's or a repository's number is a natural key.
    if (typeof key === 'string' || typeof key === 'number') return String(key)
    problem = `it must return text, but returned ${discardIfPromise(key) ? 'a promise' : describeType(key)}`
  } catch (error) {
    problem = describeThrown(error)
  }
  log.notice(`\`orderBy\` failed on the event ${quote(event)}, so it runs unordered: ${problem}`)
  return ''
}
