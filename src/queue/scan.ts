// How the page narrows a search inside the store. It is not public.
import type { DeliveryState, DeliverySummary } from './public-types.js'

/** How much of the id of a push's other commits is stored. */
export const STORED_ID_LENGTH = 12

const SCAN: unique symbol = Symbol.for('hookline.queue.scan')

export interface ScanOptions {
  readonly state: DeliveryState | undefined
  readonly before: string | undefined
  /** Lower-case ASCII letters and digits. A record whose stored text lacks it is left out. */
  readonly word: string
  /** The most records to return. */
  readonly limit: number
  /** The most records to look at. */
  readonly depth: number
}

export interface Scanned<Summary = DeliverySummary> {
  /** Newest first. `commits` has the other commits of a push. */
  readonly deliveries: (Summary & { commits?: string | undefined })[]
  /** The key of the record at `depth`, if there are so many. */
  readonly deepest: string | undefined
}

export type Scan = (options: ScanOptions) => Promise<Scanned>

/** The scan hangs on `list`, so that a wrapper with a `list` of its own is searched through that. */
export function withScan<List extends object>(list: List, scan: Scan): List {
  return Object.defineProperty(list, SCAN, { value: scan })
}

export function findScan(queue: { list: object }): Scan | undefined {
  return (queue.list as { [SCAN]?: Scan })[SCAN]
}

/** Of a record's `progress`, only the deployed commit and the mark of a cancel are looked for. */
export function mayBeInProgress(word: string): boolean {
  return word === 'cancelled' || /^[\da-f]+$/.test(word)
}
