import type { DeliveryState } from '../queue/record.js'
import { eventAndAction } from './format.js'
import type { PageQueue, PageSummary } from './queue.js'

export type Filter = {
  state: DeliveryState | undefined
  /** Words that must all be in a delivery's row or id. */
  q: string
  before: string | undefined
}

export interface Found {
  deliveries: PageSummary[]
  /** The key from which to continue, if there may be more. */
  older?: string | undefined
}

const PAGE_SIZE = 50
const MAX_PAGE_SIZE = 250
const BATCH_SIZE = 500
/** The stores cannot search, so one request reads at most this many records. */
export const MAX_SEARCHED = 5000

function matches(delivery: PageSummary, words: string[]): boolean {
  const { ref, sha, title, repository, id } = delivery
  const text = [eventAndAction(delivery), ref, sha, title, repository, id].join(' ').toLowerCase()
  return words.every((word) => text.includes(word))
}

/** A page grows to include the deliveries received at `since` or later, which a reader has open. */
export async function search(queue: PageQueue, filter: Filter, since = Infinity): Promise<Found> {
  const words = filter.q.toLowerCase().split(/\s+/)
  const limit = filter.q ? BATCH_SIZE : PAGE_SIZE + 1
  const deliveries: PageSummary[] = []
  let { before } = filter
  for (let read = 0; read < MAX_SEARCHED; read += limit) {
    const batch = await queue.list({ state: filter.state, limit, before })
    for (const delivery of batch) {
      if (filter.q && !matches(delivery, words)) continue
      const size = delivery.receivedAt >= since ? MAX_PAGE_SIZE : PAGE_SIZE
      if (deliveries.length >= size) return { deliveries, older: deliveries.at(-1)?.key }
      deliveries.push(delivery)
    }
    if (batch.length < limit) return { deliveries }
    before = batch.at(-1)?.key
  }
  // An id pasted from the sender's log is found however old it is.
  const byId = deliveries.length === 0 && !filter.before && (await queue.get(filter.q))
  if (byId && (filter.state ?? byId.state) === byId.state) return { deliveries: [byId] }
  return { deliveries, older: before }
}
