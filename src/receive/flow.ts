import { Buffer } from 'node:buffer'
import type { Delivery } from '../chain/context.js'
import { describeFault } from '../log/text.js'
import { dispatch } from './dispatch.js'
import { Exchange } from './exchange.js'
import { heldBody } from './body/already-read.js'
import type { Incoming } from './incoming.js'
import { Refusal } from './outcome.js'
import type { Ending } from './outcome.js'
import { readPayload } from './payload.js'
import type { Receiver } from './receiver.js'
import { CLOSING, checkAddress, checkMethod, unwantedEvent } from './refusals.js'
import { checkSignature, findSignature, lookUpSecrets } from './signature.js'

/** Takes a request to its answer. It never throws, whatever the request or the user's code does. */
export function receive(receiver: Receiver, request: Incoming): void {
  const exchange = new Exchange(receiver, request)
  decide(receiver, exchange).then(
    (end) => exchange.finish(end),
    (error: unknown) => {
      // The sender may not be verified yet, so the message goes to the log alone.
      const explain = (): string =>
        `a provider or an option's function failed: ${describeFault(error)}`
      exchange.finish(new Refusal('hook-failed', explain, { error }))
    },
  )
}

/** The checks, in the order of the answers table. Only what is asynchronous is awaited. */
async function decide(receiver: Receiver, exchange: Exchange): Promise<Ending> {
  const { secret, events, uploads } = receiver
  const { request } = exchange
  const { method, url, headers } = request
  const source = receiver.sources.choose(headers)
  const { provider } = source
  exchange.event = provider.event?.(headers) ?? ''
  exchange.delivery = provider.delivery?.(headers) ?? ''

  const sender = receiver.findSender(request)
  exchange.ip = sender?.text
  const turnedAway = checkAddress(source, sender, request) ?? checkMethod(receiver.seams, method)
  if (turnedAway) return turnedAway
  if (receiver.traffic.closing) return CLOSING

  const signature = secret ? findSignature(provider, headers, receiver.algorithms) : ''
  if (signature instanceof Refusal) return signature
  let secrets = secret ?? []
  if (typeof secrets === 'function') {
    const found = await lookUpSecrets(secrets, { headers, url, provider: provider.name })
    if (found instanceof Refusal) return found
    secrets = found
  }

  const verified = secret !== undefined
  const read =
    heldBody(request, verified, uploads.limits) ?? (await uploads.read(request, exchange.startedAt))
  if (read instanceof Refusal) return read
  const text = typeof read === 'string' ? read : undefined
  const body = typeof read === 'string' ? Buffer.from(read) : read
  const whole = { method, url, headers, body, text }

  if (verified) {
    const check = checkSignature(provider, whole, signature, secrets)
    const forged = check instanceof Promise ? await check : check
    if (forged) {
      uploads.spare?.reclaim(body)
      return forged
    }
  }

  if (!provider.identify && !events.mayMatch(exchange.event, provider.name)) {
    return unwantedEvent(source, events)
  }
  const parsed = readPayload(provider, whole)
  if (parsed instanceof Refusal) return parsed
  const { payload, json } = parsed
  const named = provider.identify?.(payload)
  const event = (exchange.event = named?.event ?? exchange.event)
  const delivery = (exchange.delivery = named?.delivery ?? exchange.delivery)
  const challenge = provider.challenge?.(payload)
  if (challenge !== undefined) return { reason: 'done', status: 200, body: challenge }
  if (!events.matches(event, payload, provider.name)) return unwantedEvent(source, events, payload)

  const { ip } = exchange
  // prettier-ignore
  const accepted: Delivery = { provider, event, delivery, url, headers, body, payload, json, secrets, verified, ip }
  const unfit = receiver.seams.screen && (await receiver.seams.screen(accepted))
  return unfit ?? dispatch(receiver, exchange, accepted)
}
