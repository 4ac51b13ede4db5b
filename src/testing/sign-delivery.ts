import { Buffer } from 'node:buffer'
import { randomUUID } from 'node:crypto'
import { checkKeys, invalidOption, isRecord } from '../option-error.js'
import { builtInProviders } from '../providers/built-in.js'
import type { Provider } from '../providers/provider.js'
import { defaultEvent, senderFor } from './senders.js'
import { splitAction } from './event-in-body.js'
import { SIGN_OPTIONS } from './sign-options.js'
import type { SignOptions } from './sign-options.js'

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
  const { event: name = defaultEvent(provider), delivery = randomUUID() } = options
  const { event, ...named } = splitAction(provider, name, options.payload ?? {})
  const { payload, form = false, fields } = { ...options, ...named, ...sender.shape?.(options) }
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
