// What GitHub's replies mean. Ids become text, which keeps every digit and survives JSON.stringify.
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
  /** GitHub never gives the secret back. */
  hasSecret: boolean
  createdAt: Date
  updatedAt: Date
  /** The HTTP status of the latest delivery. GitHub tells it only for a repository's webhooks. */
  lastStatusCode: number | undefined
}

/** One attempt by GitHub to deliver an event. */
export interface GitHubDelivery {
  /** This attempt's number: up to 19 digits, too many for a JavaScript number. */
  id: string
  /** The `X-GitHub-Delivery` header, which all attempts at one event share. */
  guid: string
  webhookId: string
  event: string
  /** `''` for an event that has none. */
  action: string
  deliveredAt: Date
  durationMs: number
  redelivery: boolean
  /** Whether the receiver answered with a 2xx. */
  ok: boolean
  /** GitHub's words for the result, such as `OK`. */
  status: string
  /** 0 if GitHub recorded none. */
  statusCode: number
}

export const fieldsOf = (value: unknown): Record<string, unknown> => (isRecord(value) ? value : {})
const textOf = (value: unknown): string => (typeof value === 'string' ? value : '')
const numberOf = (value: unknown): number => (typeof value === 'number' ? value : 0)

/** The digits of an id. A number beyond 2^53 has been rounded already, and is none. */
export function digitsOf(id: unknown): string | undefined {
  const exact = typeof id === 'string' || typeof id === 'bigint' || Number.isSafeInteger(id)
  return exact && /^\d{1,20}$/.test(String(id)) ? String(id) : undefined
}

export function readWebhook(data: unknown): Webhook {
  const hook = fieldsOf(data)
  const config = fieldsOf(hook.config)
  const id = digitsOf(hook.id)
  if (!id || !Array.isArray(hook.events)) throw badReply('is not a webhook')
  return {
    id,
    url: textOf(config.url),
    events: hook.events.map(textOf),
    active: hook.active === true,
    contentType: config.content_type === 'json' ? 'json' : 'form',
    insecureSsl: config.insecure_ssl === '1' || config.insecure_ssl === 1,
    hasSecret: Boolean(config.secret),
    createdAt: new Date(textOf(hook.created_at)),
    updatedAt: new Date(textOf(hook.updated_at)),
    lastStatusCode: numberOf(fieldsOf(hook.last_response).code) || undefined,
  }
}

export function readDelivery(data: unknown, webhookId: string): GitHubDelivery {
  const item = fieldsOf(data)
  const id = digitsOf(item.id)
  const guid = textOf(item.guid)
  const deliveredAt = new Date(textOf(item.delivered_at))
  if (!id || !guid || Number.isNaN(deliveredAt.getTime())) throw badReply('is not a delivery')
  const statusCode = numberOf(item.status_code)
  return {
    id,
    guid,
    webhookId,
    event: textOf(item.event),
    action: textOf(item.action),
    deliveredAt,
    durationMs: Math.round(numberOf(item.duration) * 1000),
    redelivery: item.redelivery === true,
    ok: statusCode >= 200 && statusCode < 300,
    status: textOf(item.status),
    statusCode,
  }
}

/** Octokit's parser overflows on a string of many megabytes, and then gives the reply as text. */
function parsedIfText(data: unknown): unknown {
  if (typeof data !== 'string') return data
  try {
    return JSON.parse(data)
  } catch {
    return undefined
  }
}

/** The `X-Hookline-Reason` in GitHub's record of an attempt, which keeps the header's own case. */
export function readReason(data: unknown): unknown {
  const { response } = fieldsOf(parsedIfText(data))
  const headers = Object.entries(fieldsOf(fieldsOf(response).headers))
  return headers.find(([name]) => name.toLowerCase() === 'x-hookline-reason')?.[1]
}
