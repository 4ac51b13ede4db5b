import { checkKeys } from '../option-error.js'
import { APP_WEBHOOK, deliveryPages, isBefore, fetchReason, redeliver } from './deliveries.js'
import { GitHubError } from './error.js'
import type { GitHubDelivery } from './replies.js'
import { checkFlag, checkSince } from './webhook-settings.js'
import type { WebhookRef } from './webhook-settings.js'
import { resolveWebhookId, listWebhooks } from './webhooks.js'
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
  /** Reports what would be redelivered, and redelivers nothing. @defaultValue `false` */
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

/** Statuses that concern one delivery, and so do not stop the rest. */
const PER_DELIVERY_STATUSES: unknown[] = [400, 404, 410, 422]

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

async function wasEventRefused(target: Target, attempt: GitHubDelivery): Promise<boolean> {
  // Fetching the reason costs a request, and GitHub gets this one only with a 400.
  if (attempt.statusCode !== 400) return false
  return (await fetchReason(target, attempt)) === 'event-not-accepted'
}

async function webhooksToSearch(target: Target, webhook?: WebhookRef): Promise<string[]> {
  if (target.isApp) return [APP_WEBHOOK]
  if (webhook !== undefined) return [await resolveWebhookId(target, webhook)]
  return (await listWebhooks(target)).filter(({ active }) => active).map(({ id }) => id)
}

/** The webhooks that were searched, and their deliveries that never succeeded, oldest first. */
export async function findLost(
  target: Target,
  { webhook, since }: { webhook?: WebhookRef | undefined; since?: Date | undefined },
): Promise<{ webhookIds: string[]; lost: GitHubDelivery[] }> {
  const webhookIds = await webhooksToSearch(target, webhook)
  // One event has the same guid at every webhook, so attempts are grouped per webhook.
  const histories: History[][] = []
  for (const id of webhookIds) histories.push(await neverDelivered(target, id, since))
  const sorted = histories.flat().sort(oldestFirst)
  return { webhookIds, lost: sorted.map(({ latest }) => latest) }
}

/**
 * Redelivers one lost delivery, adds it to one of the lists in `recovery`, and returns that list's
 * name. Throws an error that the next delivery would meet too.
 */
export async function recoverDelivery(
  target: Target,
  delivery: GitHubDelivery,
  recovery: Recovery,
  dryRun = false,
): Promise<keyof Recovery> {
  try {
    const list = (await wasEventRefused(target, delivery)) ? 'skipped' : 'redelivered'
    if (list === 'redelivered' && !dryRun) await redeliver(target, delivery)
    recovery[list].push(delivery)
    return list
  } catch (error) {
    if (!(error instanceof GitHubError && PER_DELIVERY_STATUSES.includes(error.status))) throw error
    recovery.failed.push({ delivery, error })
    return 'failed'
  }
}

export async function recover(target: Target, options: RecoverOptions): Promise<Recovery> {
  checkKeys('recover', options, ['since', 'webhook', 'dryRun'])
  checkFlag('dryRun', options.dryRun)
  const since = checkSince(options.since)
  const { lost } = await findLost(target, { webhook: options.webhook, since })
  const recovery: Recovery = { redelivered: [], skipped: [], failed: [] }
  for (const delivery of lost) await recoverDelivery(target, delivery, recovery, options.dryRun)
  return recovery
}
