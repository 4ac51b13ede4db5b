import { parseKey } from '../queue/format.js'
import type { DeliveryState } from '../queue/public-types.js'
import { STORED_ID_LENGTH, findScan } from '../queue/scan.js'
import type { Scan, Scanned } from '../queue/scan.js'
import { eventAndAction, shortRef, stateOf } from './format.js'
import type { PageQueue, PageSummary } from './queue.js'

/** To the store, a cancelled delivery has failed. */
export type ShownState = DeliveryState | 'cancelled'

export type Filter = {
  state: ShownState | undefined
  /** Words that must all be in a delivery's row, commits or id. */
  q: string
  before: string | undefined
}

export interface Found {
  deliveries: PageSummary[]
  /** The key from which to continue, if there may be more. */
  older?: string | undefined
}

type Candidate = Scanned<PageSummary>['deliveries'][number]

const PAGE_SIZE = 50
const MAX_PAGE_SIZE = 250
/** Most requests need no more than this. */
const FIRST_BATCH_SIZE = PAGE_SIZE + 1
const BATCH_SIZE = 500
/** The stores have no index for a search, so one request looks at no more records than this. */
export const MAX_SEARCHED = 5000

function matches(delivery: Candidate, words: string[]): boolean {
  const { ref, sha, title, repository, id, deployed, commits = '' } = delivery
  const fields = [
    eventAndAction(delivery),
    shortRef(ref),
    sha,
    deployed?.sha,
    title,
    repository,
    id,
  ]
  const text = fields.join(' ').toLowerCase()
  const isPushed = (word: string): boolean =>
    /^[\da-f]{7,}$/.test(word) && ` ${commits}`.includes(` ${word.slice(0, STORED_ID_LENGTH)}`)
  return words.every((word) => text.includes(word) || isPushed(word))
}

/** Text that every match has in its stored JSON, and that as few others as possible have. */
function chooseWord(words: string[]): string {
  const [longest = ''] = (words.join(' ').match(/[a-z\d]+/g) ?? ['']).sort(
    (a, b) => b.length - a.length,
  )
  return longest.slice(0, STORED_ID_LENGTH)
}

interface Place {
  state: DeliveryState | undefined
  before: string | undefined
}

type Batches = AsyncGenerator<Candidate[], string | undefined>

/** Yields deliveries that may have the word. If it stops short of the oldest, it returns where. */
function readCandidates(
  queue: PageQueue,
  { state, before }: Omit<Filter, 'q'>,
  word: string,
): Batches {
  const start: Place = { state: state === 'cancelled' ? 'failed' : state, before }
  const scan = word && findScan(queue)
  return scan ? scanBatches(scan, start, word) : listBatches(queue, start)
}

async function* listBatches(queue: PageQueue, { state, before }: Place): Batches {
  for (let read = 0; read < MAX_SEARCHED;) {
    const limit = Math.min(read === 0 ? FIRST_BATCH_SIZE : BATCH_SIZE, MAX_SEARCHED - read)
    const deliveries = await queue.list({ state, limit, before })
    yield deliveries
    if (deliveries.length < limit) return undefined
    read += limit
    before = deliveries.at(-1)?.key
  }
  return before
}

/** The first batch finds the oldest record to search, and later ones stop there. */
async function* scanBatches(scan: Scan, { state, before }: Place, word: string): Batches {
  let end: string | undefined
  const isWithinDepth = ({ key }: Candidate): boolean =>
    (parseKey(key) ?? 0) >= (parseKey(end ?? '') ?? 0)
  for (let limit = FIRST_BATCH_SIZE; ; limit = BATCH_SIZE) {
    const { deliveries, deepest } = await scan({ state, before, limit, word, depth: MAX_SEARCHED })
    end ??= deepest
    const candidates = deliveries.filter(isWithinDepth)
    yield candidates
    if (candidates.length < limit) return end
    before = candidates.at(-1)?.key
  }
}

/** A page grows to include the deliveries received at `since` or later, which a reader has open. */
export async function search(queue: PageQueue, filter: Filter, since = Infinity): Promise<Found> {
  const { state, q } = filter
  const words = q.split(/\s+/).map((word) => shortRef(word).toLowerCase())
  const isInState = (delivery: PageSummary): boolean => !state || stateOf(delivery) === state
  const batches = readCandidates(
    queue,
    filter,
    chooseWord(words) || (state === 'cancelled' ? state : ''),
  )
  const deliveries: PageSummary[] = []
  let batch = await batches.next()
  for (; !batch.done; batch = await batches.next()) {
    for (const delivery of batch.value) {
      if (!isInState(delivery) || (q && !matches(delivery, words))) continue
      const size = delivery.receivedAt >= since ? MAX_PAGE_SIZE : PAGE_SIZE
      if (deliveries.length >= size) return { deliveries, older: deliveries.at(-1)?.key }
      deliveries.push(delivery)
    }
  }
  const older = batch.value
  // An id pasted from the sender's log is found however old it is.
  const byId = older && q && deliveries.length === 0 && !filter.before && (await queue.get(q))
  return byId && isInState(byId) ? { deliveries: [byId] } : { deliveries, older }
}

const RECOUNT_MS = 10_000
const lastCounts = new WeakMap<PageQueue, { failed: number; at: number; count: number }>()

/** How many of the newest failed deliveries were cancelled. It reads them, so it is cached while `failed` stays. */
export async function countCancelled(queue: PageQueue, failed: number): Promise<number> {
  const at = performance.now()
  const last = lastCounts.get(queue)
  if (last?.failed === failed && at - last.at < RECOUNT_MS) return last.count
  let count = 0
  for await (const batch of readCandidates(
    queue,
    { state: 'failed', before: undefined },
    'cancelled',
  ))
    count += batch.filter(({ cancelled }) => cancelled).length
  lastCounts.set(queue, { failed, at, count })
  return count
}
