// GitHub's record of deliveries. It lists them newest first.
import { callApi, paginate } from './api.js'
import { readDelivery, readReason } from './replies.js'
import type { GitHubDelivery } from './replies.js'
import type { Target } from './webhooks.js'

type Attempt = Pick<GitHubDelivery, 'id' | 'webhookId'>

const listUrl = (target: Target, webhookId: string): string =>
  `${target.hooksUrl}/${webhookId}/deliveries`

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
  since: Date | undefined,
  limit: number,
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
