import type { WebhookApp } from '../app.js'
import { checkKeys } from '../option-error.js'
import type { Reason } from '../receive/outcome.js'
import { signDelivery } from './sign-delivery.js'
import { SIGN_OPTIONS } from './sign-options.js'
import type { SignOptions } from './sign-options.js'

export const GITHUB_ADDRESS = '140.82.115.1'

export interface DeliverOptions extends SignOptions {
  /** Where it comes from. @defaultValue one of GitHub's addresses */
  ip?: string | undefined
  /** The path and query, for a `secret` function that reads them. @defaultValue `'/'` */
  url?: string | undefined
}

/**
 * Sends a delivery through all of an app's checks and hooks, with no socket.
 *
 * @example
 * ```ts
 * const { status, reason } = await deliver(app, { event: 'push', payload, secret })
 * ```
 */
export async function deliver(
  app: Pick<WebhookApp, 'fetch'>,
  options: DeliverOptions = {},
): Promise<{ status: number; body: string; reason: Reason }> {
  checkKeys('deliver', options, [...SIGN_OPTIONS, 'ip', 'url'])
  const { ip = GITHUB_ADDRESS, url = '/', ...signing } = options
  const init = { method: 'POST', ...(await signDelivery(signing)) }
  const response = await app.fetch(new Request(new URL(url, 'http://localhost'), init), { ip })
  const reason = response.headers.get('x-hookline-reason') as Reason
  return { status: response.status, body: await response.text(), reason }
}
