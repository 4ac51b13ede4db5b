import { types } from 'node:util'
import { checkKeys, invalidOption, describeType, OptionError } from '../option-error.js'
import { checkHttpUrl } from './connection.js'

/** A webhook's id, or the URL that it delivers to. */
export type WebhookRef = string | number | bigint

export interface WebhookSettings {
  /** Where deliveries go. @example 'https://example.com/myProject' */
  url: string
  /**
   * What GitHub signs deliveries with. Present but `undefined` or empty, it throws: an unset
   * variable must not make an unsigned webhook.
   * @defaultValue none
   */
  secret?: string | undefined
  /** GitHub's event names, without actions, or `'*'`. @defaultValue `['push']` */
  events?: readonly string[] | undefined
  /** @defaultValue `true` */
  active?: boolean | undefined
  /** @defaultValue `'json'` */
  contentType?: 'json' | 'form' | undefined
  /** Makes GitHub skip the check of the receiver's certificate. @defaultValue `false` */
  insecureSsl?: boolean | undefined
}

/** Settings that are left out keep their values. */
export interface WebhookChanges extends Partial<WebhookSettings> {
  /** @example ['release'] */
  addEvents?: readonly string[] | undefined
  /** @example ['push'] */
  removeEvents?: readonly string[] | undefined
}

/** What GitHub shows in place of a secret. */
export const MASK = '********'

const SETTINGS = ['url', 'secret', 'events', 'active', 'contentType', 'insecureSsl']

export const isOrgName = (name: unknown): name is string =>
  typeof name === 'string' && /^[\w-]+$/.test(name)

export const isRepoName = (name: unknown): name is string =>
  typeof name === 'string' && /^[\w-]+\/(?!\.\.?$)[\w.-]+$/.test(name)

export const isEventName = (name: unknown): name is string =>
  typeof name === 'string' && /^(\*|[a-z][a-z\d_]*)$/.test(name)

export function checkSecret(options: { secret?: unknown }): void {
  if (!('secret' in options)) return
  const { secret } = options
  if (typeof secret !== 'string' || secret === '') {
    throw new OptionError(
      `\`secret\` must be text, but is ${describeType(secret)}. Set its variable, or leave the key out.`,
    )
  }
  if (secret === MASK) {
    throw new OptionError('`secret` is the mask that GitHub shows for a secret. Give the real one.')
  }
}

export function checkEvent(name: string, event: unknown): void {
  if (isEventName(event)) return
  throw invalidOption(name, "an event's name without an action, such as 'pull_request'", event)
}

export function checkContentType(type: unknown): void {
  if (type === undefined || type === 'json' || type === 'form') return
  throw invalidOption('contentType', "'json' or 'form'", type)
}

export function checkFlag(name: string, value: unknown): void {
  if (value === undefined || typeof value === 'boolean') return
  throw invalidOption(name, 'true or false', value)
}

export function checkSettings(method: 'create' | 'ensure' | 'update', given: WebhookChanges): void {
  const updating = method === 'update'
  checkKeys(method, given, updating ? [...SETTINGS, 'addEvents', 'removeEvents'] : SETTINGS)
  if (!updating || given.url !== undefined) {
    checkHttpUrl('url', given.url, 'https://example.com/myProject')
  }
  checkSecret(given)
  checkContentType(given.contentType)
  checkFlag('active', given.active)
  checkFlag('insecureSsl', given.insecureSsl)
  for (const name of ['events', 'addEvents', 'removeEvents'] as const) {
    const events: unknown = given[name]
    if (events === undefined) continue
    if (!Array.isArray(events) || (name === 'events' && events.length === 0)) {
      throw invalidOption(name, "a list such as ['push']", events)
    }
    for (const [index, event] of events.entries()) checkEvent(`${name}[${index}]`, event)
  }
}

/** GitHub's `config`, with only the keys that were given. */
export function toConfig(given: WebhookChanges): Record<string, string> {
  const { url, secret, contentType, insecureSsl } = given
  return {
    ...(url && { url }),
    ...(secret && { secret }),
    ...(contentType && { content_type: contentType }),
    ...(insecureSsl !== undefined && { insecure_ssl: insecureSsl ? '1' : '0' }),
  }
}

export function checkSince(since: unknown): Date | undefined {
  if (since === undefined) return undefined
  const isIso = typeof since === 'string' && /^\d{4}-\d\d-\d\d(T|$)/.test(since)
  const date = isIso ? new Date(since) : since
  if (types.isDate(date) && !Number.isNaN(date.getTime())) return date
  throw invalidOption('since', "a valid Date, or a time such as '2026-03-01T12:00:00Z'", since)
}
