// How the page narrows a search inside the store. It is not public.
import type { DeliveryState, DeliverySummary } from './public-types.js'

/** How much of the id of a push's other commits is stored. */
export const STORED_ID_LENGTH = 12

export const SCAN: unique symbol = Symbol.for('hookline.queue.scan')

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

export interface Scannable {
  [SCAN](options: ScanOptions): Promise<Scanned>
}
