// GitHub's record of deliveries. It lists them newest first.
import { checkCount, checkKeys, invalidOption } from '../option-error.js'
import { callApi, paginate } from './api.js'
import { parseId, readDelivery, readReason } from './replies.js'
import type { GitHubDelivery } from './replies.js'
import { checkSince } from './webhook-settings.js'
import type { Target } from './webhooks.js'

type Attempt = Pick<GitHubDelivery, 'id' | 'webhookId'>

/** @inline */
export interface DeliveryFilter {
  since?: Date | string | undefined
  limit?: number | undefined
}

interface CheckedFilter {
  since: Date | undefined
  limit: number
}

/** Stands for a GitHub App's one webhook, which has no id in the API. */
export const APP_WEBHOOK = 'app'

const listUrl = ({ isApp, hooksUrl }: Target, webhookId: string): string =>
  isApp ? `${hooksUrl}/deliveries` : `${hooksUrl}/${webhookId}/deliveries`

export function checkFilter(filter: DeliveryFilter): CheckedFilter {
  checkKeys('deliveries', filter, ['since', 'limit'])
  const since = checkSince(filter.since)
  const defaultLimit = since ? Infinity : 100
  const limit = filter.limit === undefined ? defaultLimit : checkCount('limit', filter.limit)
  return { since, limit }
}

export function checkAttemptId(value: unknown): string {
  const id = parseId(value)
  if (!id) throw invalidOption('id', "a delivery's `id` as a string of digits", value)
  return id
}

/** The `status` filter is not used: it goes by status code, which an unanswered attempt lacks. */
export async function* deliveryPages(
  target: Target,
  webhookId: string,
): AsyncGenerator<GitHubDelivery[]> {
  for await (const page of paginate(target, listUrl(target, webhookId))) {
    yield page.map((item) => readDelivery(item, webhookId))
  }
}

export function isBefore(delivery: GitHubDelivery | undefined, since: Date | undefined): boolean {
  if (!delivery || !since) return false
  // GitHub's times may be whole seconds, so `since` is rounded down.
  return delivery.deliveredAt.getTime() < Math.floor(since.getTime() / 1000) * 1000
}

export async function listDeliveries(
  target: Target,
  webhookId: string,
  { since, limit }: CheckedFilter,
): Promise<GitHubDelivery[]> {
  const found: GitHubDelivery[] = []
  for await (const page of deliveryPages(target, webhookId)) {
    found.push(...page.filter((delivery) => !isBefore(delivery, since)))
    if (found.length >= limit || isBefore(page.at(-1), since)) break
  }
  return found.slice(0, limit)
}

export async function fetchReason(target: Target, { webhookId, id }: Attempt): Promise<unknown> {
  const url = `${listUrl(target, webhookId)}/${id}`
  return readReason((await callApi(target, { method: 'GET', url })).data)
}

export async function redeliver(target: Target, { webhookId, id }: Attempt): Promise<void> {
  const url = `${listUrl(target, webhookId)}/${id}/attempts`
  await target.throttle(() => callApi(target, { method: 'POST', url }))
}
