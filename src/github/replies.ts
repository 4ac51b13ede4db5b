// Parses GitHub's replies. Ids become strings, which keep every digit and survive JSON.stringify.
import { isRecord } from '../option-error.js'
import { badReply } from './error.js'

/** A webhook, as it is set up at GitHub. */
export interface Webhook {
  id: string
  /** Where deliveries go. */
  url: string
  events: string[]
  active: boolean
  contentType: 'json' | 'form'
  /** Whether GitHub skips the check of the receiver's certificate. */
  insecureSsl: boolean
  /** GitHub never returns the secret. */
  hasSecret: boolean
  createdAt: Date
  updatedAt: Date
  /** The HTTP status of the latest delivery. GitHub reports it only for a repository's webhooks. */
  lastStatusCode: number | undefined
}

/** One attempt by GitHub to deliver an event. */
export interface GitHubDelivery {
  /** This attempt's number: up to 19 digits, too many for a JavaScript number. */
  id: string
  /** The `X-GitHub-Delivery` header, which all attempts at one event share. */
  guid: string
  /** `'app'` for a GitHub App's, which has no id. */
  webhookId: string
  event: string
  /** `''` for an event that has none. */
  action: string
  deliveredAt: Date
  durationMs: number
  redelivery: boolean
  /** Whether the receiver answered with a 2xx. */
  ok: boolean
  /** GitHub's description of the result, such as `OK`. */
  status: string
  /** 0 if GitHub recorded none. */
  statusCode: number
}

export const asRecord = (value: unknown): Record<string, unknown> => (isRecord(value) ? value : {})
const asString = (value: unknown): string => (typeof value === 'string' ? value : '')
const asNumber = (value: unknown): number => (typeof value === 'number' ? value : 0)

/** Returns an id's digits, or `undefined`. A number beyond 2^53 is refused, as it is rounded. */
export function parseId(id: unknown): string | undefined {
  const exact = typeof id === 'string' || typeof id === 'bigint' || Number.isSafeInteger(id)
  return exact && /^\d{1,20}$/.test(String(id)) ? String(id) : undefined
}

export function readWebhook(data: unknown): Webhook {
  const hook = asRecord(data)
  const config = asRecord(hook.config)
  const id = parseId(hook.id)
  if (!id || !Array.isArray(hook.events)) throw badReply('is not a webhook')
  return {
    id,
    url: asString(config.url),
    events: hook.events.map(asString),
    active: hook.active === true,
    contentType: config.content_type === 'json' ? 'json' : 'form',
    insecureSsl: config.insecure_ssl === '1' || config.insecure_ssl === 1,
    hasSecret: Boolean(config.secret),
    createdAt: new Date(asString(hook.created_at)),
    updatedAt: new Date(asString(hook.updated_at)),
    lastStatusCode: asNumber(asRecord(hook.last_response).code) || undefined,
  }
}

export function readDelivery(data: unknown, webhookId: string): GitHubDelivery {
  const item = asRecord(data)
  const id = parseId(item.id)
  const guid = asString(item.guid)
  const deliveredAt = new Date(asString(item.delivered_at))
  if (!id || !guid || Number.isNaN(deliveredAt.getTime())) throw badReply('is not a delivery')
  const statusCode = asNumber(item.status_code)
  return {
    id,
    guid,
    webhookId,
    event: asString(item.event),
    action: asString(item.action),
    deliveredAt,
    durationMs: Math.round(asNumber(item.duration) * 1000),
    redelivery: item.redelivery === true,
    ok: statusCode >= 200 && statusCode < 300,
    status: asString(item.status),
    statusCode,
  }
}

/** Octokit's parser overflows on a string of many megabytes, and then returns the reply as text. */
function parseIfString(data: unknown): unknown {
  if (typeof data !== 'string') return data
  try {
    return JSON.parse(data)
  } catch {
    return undefined
  }
}

/** The `X-Hookline-Reason` in GitHub's record of an attempt, which keeps the header's own case. */
export function readReason(data: unknown): unknown {
  const { response } = asRecord(parseIfString(data))
  const headers = Object.entries(asRecord(asRecord(response).headers))
  return headers.find(([name]) => name.toLowerCase() === 'x-hookline-reason')?.[1]
}
