// PubSubHubbub, as GitHub documented it in 2014.
import { checkKeys, OptionError } from '../option-error.js'
import { callApi } from './api.js'
import type { ApiConnection } from './connection.js'
import { checkContentType, checkEvent, checkSecret } from './webhook-settings.js'

export interface Subscription {
  /** The callback. @example 'https://example.com/myProject' */
  url: string
  /** @defaultValue `'push'` */
  event?: string | undefined
  /** What GitHub signs deliveries with. @defaultValue none */
  secret?: string | undefined
  /** @defaultValue `'json'` */
  contentType?: 'json' | 'form' | undefined
}

export async function callHub(
  connection: ApiConnection,
  repo: string,
  mode: 'subscribe' | 'unsubscribe',
  subscription: Subscription,
): Promise<void> {
  checkKeys(mode, subscription, ['url', 'event', 'secret', 'contentType'])
  const { url, event = 'push', secret, contentType = 'json' } = subscription
  if (typeof url !== 'string' || !/^(https?|github):\/\/./.test(url)) {
    throw new OptionError('`url` must start with https://, http:// or github://.')
  }
  checkEvent('event', event)
  checkSecret(subscription)
  checkContentType(contentType)
  const body = new URLSearchParams({
    'hub.mode': mode,
    // The topic names github.com on Enterprise Server too.
    'hub.topic': `https://github.com/${repo}/events/${event}${contentType === 'json' ? '.json' : ''}`,
    'hub.callback': url,
    ...(secret && mode === 'subscribe' && { 'hub.secret': secret }),
  })
  const hub = `${connection.baseUrl}/hub`
  await callApi(connection, { method: 'POST', url: hub, body, secrets: [secret, url] })
}
