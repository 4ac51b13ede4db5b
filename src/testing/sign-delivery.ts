import { Buffer } from 'node:buffer'
import { randomUUID } from 'node:crypto'
import { checkKeys, invalidOption, isRecord } from '../option-error.js'
import { builtInProviders } from '../providers/built-in.js'
import type { ProviderName } from '../providers/built-in.js'
import type { Provider } from '../providers/provider.js'
import { defaultEvent, senderFor } from './senders.js'

export interface SignOptions {
  /**
   * For Slack and Standard Webhooks it goes into a payload object that names no event itself.
   * @defaultValue the sender's name for a push, such as `'push'` or `'Push Hook'`
   */
  event?: string | undefined
  /** An object, or JSON text that is sent as it is. @defaultValue `{}` */
  payload?: object | string | undefined
  /** Without one, the delivery is not signed. */
  secret?: string | Uint8Array | undefined
  /** The delivery's id. @defaultValue a new UUID */
  delivery?: string | undefined
  /** Whether to send a form with a `payload` field, as GitHub does by default. */
  form?: boolean | undefined
  /** They replace the sender's own. `undefined` leaves a header out. */
  headers?: Record<string, string | undefined> | undefined
  /** Whom to send as. A provider of your own needs a `sign` method. @defaultValue `'github'` */
  provider?: ProviderName | Provider | undefined
}

export const SIGN_OPTIONS = [
  'event',
  'payload',
  'secret',
  'delivery',
  'form',
  'headers',
  'provider',
]

export function providerFor(option: unknown = 'github'): Provider {
  const provider = isRecord(option) ? option : builtInProviders.find(({ name }) => name === option)
  if (provider) return provider as Provider
  const names = builtInProviders.map(({ name }) => name).join(', ')
  throw invalidOption('provider', `one of ${names}, or a Provider`, option)
}

export function lowerCased(
  headers: Record<string, string | undefined> = {},
): Record<string, string> {
  const all = new Map(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]))
  return Object.fromEntries(
    [...all].filter((entry): entry is [string, string] => entry[1] !== undefined),
  )
}

/**
 * The headers and body that a sender would post, for use with any HTTP client.
 *
 * @example
 * ```ts
 * await fetch(url, { method: 'POST', ...(await signDelivery({ payload, secret })) })
 * ```
 */
export async function signDelivery(
  options: SignOptions = {},
): Promise<{ headers: Record<string, string>; body: string }> {
  checkKeys('signDelivery', options, SIGN_OPTIONS)
  const provider = providerFor(options.provider)
  const sender = senderFor(provider)
  const { event = defaultEvent(provider), delivery = randomUUID() } = options
  const { payload, form = false, fields } = { ...options, ...sender.shape?.(options) }
  const json = typeof payload === 'string' ? payload : JSON.stringify(payload ?? {})
  const body = fields ?? (form ? new URLSearchParams({ payload: json }).toString() : json)
  const secret = options.secret?.length ? Buffer.from(options.secret) : undefined
  const headers = lowerCased({
    'content-type': form ? 'application/x-www-form-urlencoded' : 'application/json',
    ...(await sender.sign({ event, delivery, body: sender.signsField ? json : body, secret })),
    ...options.headers,
  })
  return { headers, body }
}
