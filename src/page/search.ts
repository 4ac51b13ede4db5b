import type { DeliveryQueue, DeliveryState, DeliverySummary } from '../queue/record.js'

export const STATES: readonly DeliveryState[] = ['waiting', 'running', 'done', 'declined', 'failed']

export type Filter = {
  state: DeliveryState | undefined
  /** Words that must all be in the event, the repository or the id. */
  q: string
  before: string | undefined
}

export interface Found {
  deliveries: DeliverySummary[]
  /** The key from which to go on, if there may be more. */
  older?: string | undefined
}

const PAGE_SIZE = 50
const BATCH_SIZE = 500
/** The stores cannot search, so one request reads at most this many records. */
export const MOST_SEARCHED = 5000

export async function search(
  queue: Pick<DeliveryQueue, 'list' | 'get'>,
  filter: Filter,
): Promise<Found> {
  const words = filter.q.toLowerCase().split(/\s+/)
  const matches = ({ event, repository, id }: DeliverySummary): boolean => {
    const text = `${event} ${repository} ${id}`.toLowerCase()
    return words.every((word) => text.includes(word))
  }
  const limit = filter.q ? BATCH_SIZE : PAGE_SIZE + 1
  const deliveries: DeliverySummary[] = []
  let { before } = filter
  for (let read = 0; read < MOST_SEARCHED; read += limit) {
    const batch = await queue.list({ state: filter.state, limit, before })
    deliveries.push(...batch.filter(matches))
    if (deliveries.length > PAGE_SIZE) {
      return { deliveries: deliveries.slice(0, PAGE_SIZE), older: deliveries[PAGE_SIZE - 1]?.key }
    }
    if (batch.length < limit) return { deliveries }
    before = batch.at(-1)?.key
  }
  // An id pasted from the sender's log is found however old it is.
  const byId = deliveries.length === 0 && !filter.before && (await queue.get(filter.q))
  if (byId && (filter.state ?? byId.state) === byId.state) return { deliveries: [byId] }
  return { deliveries, older: before }
}
