// Finds, creates and updates the webhooks of one repository or organisation.
import { describeType, OptionError } from '../option-error.js'
import { callApi, paginate } from './api.js'
import type { ApiConnection } from './connection.js'
import { GitHubError } from './error.js'
import type { Throttle } from './rate-limit.js'
import { parseId, asRecord, readWebhook } from './replies.js'
import type { Webhook } from './replies.js'
import { toConfig, MASK } from './webhook-settings.js'
import type { WebhookChanges, WebhookRef, WebhookSettings } from './webhook-settings.js'

/** A connection, and the URL of the list of webhooks, or of a GitHub App's only one. */
export interface Target extends ApiConnection {
  readonly hooksUrl: string
  readonly isApp: boolean
  /** Spaces out redeliveries, the one kind of write that is made in bulk. */
  readonly throttle: Throttle
}

export async function listWebhooks(target: Target): Promise<Webhook[]> {
  const webhooks: Webhook[] = []
  for await (const page of paginate(target, target.hooksUrl))
    webhooks.push(...page.map(readWebhook))
  return webhooks
}

export async function findWebhooksByUrl(target: Target, url: string): Promise<Webhook[]> {
  const { href } = new URL(url)
  const all = await listWebhooks(target)
  return all.filter((webhook) => URL.canParse(webhook.url) && new URL(webhook.url).href === href)
}

export function ambiguousError(webhooks: Webhook[]): GitHubError {
  const ids = webhooks.map(({ id }) => id).join(', ')
  return new GitHubError(
    'ERR_HOOKLINE_GITHUB_AMBIGUOUS',
    `several webhooks deliver to that URL: ${ids}. Name one by its id, or delete the others.`,
  )
}

export async function resolveWebhookId(target: Target, ref: WebhookRef): Promise<string> {
  const id = parseId(ref)
  if (id) return id
  if (typeof ref !== 'string' || !URL.canParse(ref)) {
    throw new OptionError(
      `a webhook is named by its id or its URL, but got ${describeType(ref)} that is neither. ` +
        'Give a long id as a string.',
    )
  }
  const found = await findWebhooksByUrl(target, ref)
  if (found.length > 1) throw ambiguousError(found)
  if (found[0]) return found[0].id
  throw new GitHubError('ERR_HOOKLINE_GITHUB_NO_MATCH', 'no webhook delivers to that URL.')
}

export async function getWebhook(target: Target, id: string): Promise<Webhook> {
  const { data } = await callApi(target, { method: 'GET', url: `${target.hooksUrl}/${id}` })
  return readWebhook(data)
}

export async function createWebhook(target: Target, settings: WebhookSettings): Promise<Webhook> {
  const { events = ['push'], active = true } = settings
  const config = { content_type: 'json', insecure_ssl: '0', ...toConfig(settings) }
  const { data } = await callApi(target, {
    method: 'POST',
    url: target.hooksUrl,
    body: { name: 'web', active, events: [...new Set(events)], config },
    secrets: [settings.secret, settings.url],
  })
  return readWebhook(data)
}

export function sameEvents(a: readonly string[], b: readonly string[]): boolean {
  return a.every((event) => b.includes(event)) && b.every((event) => a.includes(event))
}

/** Computed here, since an organisation's webhooks have no `add_events` or `remove_events`. */
function eventsAfter(before: Webhook, changes: WebhookChanges): string[] {
  const { events = before.events, addEvents = [], removeEvents = [] } = changes
  return [...new Set([...events, ...addEvents])].filter((event) => !removeEvents.includes(event))
}

/**
 * GitHub has two routes. The webhook's own takes `events` and `active`, and a `config` there
 * replaces the old one whole, secret included. `/config` changes single keys.
 */
export async function updateWebhook(
  target: Target,
  id: string,
  changes: WebhookChanges,
): Promise<Webhook> {
  const url = `${target.hooksUrl}/${id}`
  const { data } = await callApi(target, { method: 'GET', url })
  const before = readWebhook(data)
  const secrets = [changes.secret, changes.url, before.url || undefined]
  let alreadyDone = ''
  const patch = (route: string, body: object): Promise<unknown> =>
    callApi(target, { method: 'PATCH', url: url + route, body, secrets })

  const config = toConfig(changes)
  const whole = { ...asRecord(asRecord(data).config), ...config }
  // Both are always sent, since both have defaults.
  const state = { events: eventsAfter(before, changes), active: changes.active ?? before.active }
  const stateChanges = state.active !== before.active || !sameEvents(state.events, before.events)
  const masked = Object.values(whole).some((value) => String(value).includes(MASK))
  const inOneRequest = stateChanges && !masked
  let after: Webhook
  try {
    if (stateChanges) {
      await patch('', inOneRequest ? { ...state, config: whole } : state)
      alreadyDone = inOneRequest ? 'was updated' : 'got its new `events` and `active`'
    }
    if (!inOneRequest && Object.keys(config).length > 0) {
      await patch('/config', config)
      alreadyDone = 'was updated'
    }
    after = await getWebhook(target, id)
  } catch (error) {
    if (alreadyDone && error instanceof GitHubError) {
      error.message += ` Before that, webhook ${id} ${alreadyDone}.`
    }
    throw error
  }
  if (after.hasSecret || !before.hasSecret) return after
  throw new GitHubError(
    'ERR_HOOKLINE_GITHUB_SECRET_NEEDED',
    `GitHub dropped the secret of webhook ${id} in this update. Update it again with \`secret\`.`,
  )
}
