// The delivery for a catch-up or for `hookline deploy`, which no sender has sent.
import { Buffer } from 'node:buffer'
import type { Delivery } from '../chain/delivery.js'
import { writePush } from '../providers/catch-up-push.js'
import type { MissedPush } from '../providers/catch-up-push.js'
import type { Provider } from '../providers/provider.js'

export class NoPushesError extends Error {}

/** The delivery's id is the prefix and the commit. */
export function makeUpPush(provider: Provider, push: MissedPush, idPrefix: string): Delivery {
  const { event, payload } = writePush(provider.name, push)
  const body = Buffer.from(JSON.stringify(payload))
  const delivery = idPrefix + push.after
  // prettier-ignore
  return { provider, event, delivery, url: '/', headers: {}, body, payload, json: body, secrets: [], verified: true, ip: undefined }
}

/** Throws unless the provider finds the push in it. */
export function requirePush({ provider, payload, event }: Delivery): void {
  if (provider.pushes?.(payload, event).length) return
  throw new NoPushesError(
    `the first \`provider\`, ${provider.name}, sends no pushes. List a forge first.`,
  )
}
