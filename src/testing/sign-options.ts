import type { ProviderName } from '../providers/built-in.js'
import type { Provider } from '../providers/provider.js'

export interface SignOptions {
  /**
   * For GitHub, Gitea and Gogs, `'issues.opened'` is that event with that action. For Slack and
   * Standard Webhooks it goes into a payload object that names no event itself.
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
