import { GitHubError } from './error.js'
import type { Webhook } from './replies.js'
import type { WebhookSettings } from './webhook-settings.js'
import {
  ambiguousError,
  createWebhook,
  sameEvents,
  updateWebhook,
  findWebhooksByUrl,
} from './webhooks.js'
import type { Target } from './webhooks.js'

interface Ensured {
  webhook: Webhook
  action: 'created' | 'updated' | 'unchanged'
}

/** GitHub lets webhooks share a URL as long as they share no event. */
async function find(target: Target, settings: WebhookSettings): Promise<Webhook | undefined> {
  const found = await findWebhooksByUrl(target, settings.url)
  if (found.length < 2) return found[0]
  const exact = found.find(({ events }) => settings.events && sameEvents(events, settings.events))
  if (exact) return exact
  throw ambiguousError(found)
}

async function updateToMatch(
  target: Target,
  webhook: Webhook,
  wanted: WebhookSettings,
): Promise<Ensured> {
  const { url: _url, ...changes } = wanted
  const { secret, events = webhook.events, active = true } = changes
  const { contentType = webhook.contentType, insecureSsl = webhook.insecureSsl } = changes
  const stateDiffers = active !== webhook.active || !sameEvents(events, webhook.events)
  if (stateDiffers && webhook.hasSecret && !secret) {
    throw new GitHubError(
      'ERR_HOOKLINE_GITHUB_SECRET_NEEDED',
      `webhook ${webhook.id} has a secret, which GitHub may drop when \`events\` or \`active\` ` +
        'change without it. Nothing was changed. Give `secret` too.',
    )
  }
  const differs =
    stateDiffers ||
    contentType !== webhook.contentType ||
    insecureSsl !== webhook.insecureSsl ||
    (secret !== undefined && !webhook.hasSecret)
  // GitHub never returns the stored secret, so a given one is sent every time.
  if (!differs && !secret) return { webhook, action: 'unchanged' }
  return {
    webhook: await updateWebhook(target, webhook.id, { ...changes, active }),
    action: differs ? 'updated' : 'unchanged',
  }
}

export async function ensureWebhook(target: Target, settings: WebhookSettings): Promise<Ensured> {
  const existing = await find(target, settings)
  if (existing) return updateToMatch(target, existing, settings)
  try {
    return { webhook: await createWebhook(target, settings), action: 'created' }
  } catch (error) {
    // Another instance of the same app may have created it in the meantime.
    const refused = error instanceof GitHubError && error.status === 422
    const created = refused && (await find(target, settings))
    if (!created) throw error
    return updateToMatch(target, created, settings)
  }
}
