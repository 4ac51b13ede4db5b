// What one page shows and may do.
import type { PageQueue } from './queue.js'
import type { ReplayAll } from './replay-all.js'
import type { PageRoot } from './roots.js'

/** A route, as its page and the overview read it. */
export interface PageSource {
  /** The route's path, masked. `''` outside a server. */
  readonly name: string
  readonly queue: PageQueue | undefined
  readonly roots: readonly PageRoot[]
  readonly isDisabled?: boolean
}

export interface LinkedSource extends PageSource {
  /** Its page, relative to the request. */
  readonly href: string | undefined
}

export interface PageContext extends PageSource {
  readonly password: string
  readonly replayAll: ReplayAll | undefined
  /** In a server: the overview's address, relative to the request. */
  readonly home?: string | undefined
  /** Set if this page is at that address: every route, to be listed above it. */
  readonly routes?: readonly LinkedSource[] | undefined
}

export interface QueueContext extends PageContext {
  readonly queue: PageQueue
  readonly replayAll: ReplayAll
}
