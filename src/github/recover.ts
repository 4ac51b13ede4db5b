import { checkKeys } from '../option-error.js'
import { deliveryPages, isBefore, recordedReason, redeliver } from './deliveries.js'
import { GitHubError } from './error.js'
import type { GitHubDelivery } from './replies.js'
import { checkFlag, checkSince } from './settings.js'
import type { WebhookRef } from './settings.js'
import { idOf, listWebhooks } from './webhooks.js'
import type { Target } from './webhooks.js'

export interface RecoverOptions {
  /**
   * Leaves out deliveries whose last attempt was before this time.
   * @defaultValue all that GitHub still has
   * @example new Date(Date.now() - 3_600_000)
   */
  since?: Date | string | undefined
  /** @defaultValue every active webhook, those of other services too */
  webhook?: WebhookRef | undefined
  /** Reports what would be asked for, and asks for nothing. @defaultValue `false` */
  dryRun?: boolean | undefined
}

/** Each list holds the latest attempt of its deliveries, oldest delivery first. */
export interface Recovery {
  /** GitHub agreed to send these again. */
  redelivered: GitHubDelivery[]
  /** The receiver had refused these as `event-not-accepted`. */
  skipped: GitHubDelivery[]
  /** GitHub would not send these again, perhaps for their age. */
  failed: { delivery: GitHubDelivery; error: GitHubError }[]
}

/** The attempts at one event. */
interface History {
  latest: GitHubDelivery
  first: GitHubDelivery
  ok: boolean
}

/** Faults of one delivery. Any other would meet the next delivery too. */
const SINGLE_FAULTS: unknown[] = [400, 404, 410, 422]

async function neverDelivered(target: Target, id: string, since?: Date): Promise<History[]> {
  const histories = new Map<string, History>()
  for await (const page of deliveryPages(target, id)) {
    for (const attempt of page) {
      const history = histories.get(attempt.guid)
      if (history) Object.assign(history, { first: attempt, ok: history.ok || attempt.ok })
      else if (!isBefore(attempt, since)) {
        histories.set(attempt.guid, { latest: attempt, first: attempt, ok: attempt.ok })
      }
    }
    if (!isBefore(page.at(-1), since)) continue
    // A failed redelivery may be of something that succeeded before `since`.
    if ([...histories.values()].every(({ ok, first }) => ok || !first.redelivery)) break
  }
  return [...histories.values()].filter(({ ok }) => !ok)
}

function oldestFirst({ first: a }: History, { first: b }: History): number {
  return a.deliveredAt.getTime() - b.deliveredAt.getTime() || Number(BigInt(a.id) - BigInt(b.id))
}

async function wasUnwanted(target: Target, attempt: GitHubDelivery): Promise<boolean> {
  // The reason costs a request, and comes with no other status.
  if (attempt.statusCode !== 400) return false
  return (await recordedReason(target, attempt)) === 'event-not-accepted'
}

export async function recover(target: Target, options: RecoverOptions): Promise<Recovery> {
  checkKeys('recover', options, ['since', 'webhook', 'dryRun'])
  checkFlag('dryRun', options.dryRun)
  const since = checkSince(options.since)
  const ids =
    options.webhook === undefined
      ? (await listWebhooks(target)).filter(({ active }) => active).map(({ id }) => id)
      : [await idOf(target, options.webhook)]
  // One event has one guid at every webhook, so each webhook's attempts are grouped apart.
  const lost: History[][] = []
  for (const id of ids) lost.push(await neverDelivered(target, id, since))

  const recovery: Recovery = { redelivered: [], skipped: [], failed: [] }
  for (const { latest: delivery } of lost.flat().sort(oldestFirst)) {
    try {
      if (await wasUnwanted(target, delivery)) recovery.skipped.push(delivery)
      else {
        if (!options.dryRun) await redeliver(target, delivery)
        recovery.redelivered.push(delivery)
      }
    } catch (error) {
      if (!(error instanceof GitHubError && SINGLE_FAULTS.includes(error.status))) throw error
      recovery.failed.push({ delivery, error })
    }
  }
  return recovery
}
