// What the page needs of a queue. Users may write their own, so all that is newer than `list`,
// `get` and `replay` is optional.
import type {
  DeliveryRecord,
  DeliverySummary,
  ListOptions,
  QueueStats,
} from '../queue/public-types.js'

type Label = 'action' | 'ref' | 'sha' | 'title'

export type PageSummary = Omit<DeliverySummary, Label> & Partial<Pick<DeliverySummary, Label>>

export type PageRecord = Omit<DeliveryRecord, Label> & PageSummary

export interface PageQueue {
  list(options?: ListOptions): Promise<PageSummary[]>
  get(keyOrId: string): Promise<PageRecord | undefined>
  replay(keyOrId: string): Promise<boolean>
  /** Without it, the tabs show no counts. */
  stats?(): Promise<QueueStats>
  /** Without it, there is no Cancel button. */
  cancel?(keyOrId: string): Promise<boolean>
}
