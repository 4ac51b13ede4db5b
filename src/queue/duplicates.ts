// Which deliveries count as duplicates of each other.
import { isCatchUpPush } from '../chain/delivery.js'
import type { ArrivingDelivery } from '../chain/queue.js'
import { describeThrown } from '../log/text.js'
import { describeType } from '../option-error.js'
import { discardIfPromise } from '../thenable.js'
import { salvageDelivery } from './format.js'
import type { StoreSettings } from './options.js'
import type { Entry, Store } from './store.js'

/** Checking a URL path costs one read of a record. */
const MAX_CHECKED_PATHS = 100

/** Returns the delivery's scope, or `''`. It throws if that is not known, since a guess could drop it. */
export function computeScope(
  { duplicateScope }: StoreSettings,
  delivery: ArrivingDelivery,
): string {
  // A catch-up has no request.
  if (!duplicateScope || isCatchUpPush(delivery)) return ''
  const { headers, url, provider } = delivery
  let scope: unknown
  try {
    scope = duplicateScope({ headers, url, provider })
  } catch (cause) {
    throw new Error(`\`duplicateScope\` failed: ${describeThrown(cause)}`, { cause })
  }
  if (typeof scope === 'string') return scope
  const returned = discardIfPromise(scope) ? 'a promise' : describeType(scope)
  throw new Error(`\`duplicateScope\` must return text, but returned ${returned}.`)
}

const pathOf = (url: string): string => url.replace(/\/?(\?.*)?$/s, '')

/**
 * Returns a function to call for each duplicate. It warns, once, if a duplicate's URL path differs
 * from the original's.
 */
export function watchDuplicates(
  store: Store,
  warn: (message: string) => void,
): (entry: Entry) => Promise<void> {
  const checked = new Set<string>()
  let hasWarned = false
  return async ({ id, request }) => {
    const path = pathOf((JSON.parse(request) as { url: string }).url)
    if (hasWarned || checked.has(path) || checked.size >= MAX_CHECKED_PATHS) return
    const seq = await store.find(id)
    const first = seq === undefined ? undefined : await store.read(seq)
    if (!first || pathOf(salvageDelivery(first).url) === path) return void checked.add(path)
    if (hasWarned) return
    hasWarned = true
    warn(
      'A delivery was dropped as the duplicate of one that came to another path. If the two paths ' +
        'are different tenants, give the queue a `duplicateScope`, so that each gets its own.',
    )
  }
}
