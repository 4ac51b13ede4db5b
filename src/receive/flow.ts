import { quote } from '../log/text.js'
import type { ProviderRequest } from '../providers/provider.js'
import { andThen } from '../thenable.js'
import { dispatch } from './dispatch.js'
import { Exchange } from './exchange.js'
import type { Extension } from './extension.js'
import type { Incoming } from './incoming.js'
import { CLOSING, Refusal, refuseForFault } from './outcome.js'
import type { Result } from './outcome.js'
import { readEvent } from './payload.js'
import type { Receiver } from './receiver.js'
import { checkSignature, findSignature, lookUpSecrets } from './signature.js'

/** Takes a request to its answer. It never throws, whatever the request or the user's code does. */
export function receive(receiver: Receiver, request: Incoming): void {
  const exchange = new Exchange(receiver, request)
  handle(receiver, exchange).then(
    (result) => exchange.finish(result),
    (error) => exchange.finish(refuseForFault(error)),
  )
}

/** The checks, in the order of the README's answers table. The first refusal ends the request. */
async function handle(receiver: Receiver, exchange: Exchange): Promise<Result> {
  exchange.identify()
  const { secret, algorithms, bodies, lifecycle } = receiver
  const { request, provider, client } = exchange
  const hasSecret = secret !== undefined

  const refusal =
    receiver.checkAddress(client, request, provider) ?? checkMethod(receiver.extension, request)
  if (refusal) return refusal
  if (lifecycle.closing) return CLOSING

  const signature = hasSecret ? findSignature(provider, request.headers, algorithms) : ''
  if (signature instanceof Refusal) return signature

  const secrets =
    typeof secret === 'function'
      ? await lifecycle.unlessClosed(lookUpSecrets(secret, request, provider))
      : (secret ?? [])
  if (secrets instanceof Refusal) return secrets
  exchange.secrets = secrets

  const withBody = await bodies.read(request, hasSecret)
  if (withBody instanceof Refusal) return withBody

  const checking = hasSecret && checkSignature(provider, withBody, signature, secrets)
  const mismatch = checking instanceof Promise ? await checking : checking
  if (mismatch) {
    bodies.discard(withBody.body)
    return mismatch
  }

  if (!bodies.queueBudget) return accept(receiver, exchange, withBody)
  return bodies.queueBudget.admit(withBody.body.length, () => accept(receiver, exchange, withBody))
}

/** The steps for a body that may be trusted: parse it, check its event, and queue it or run it. */
function accept(
  receiver: Receiver,
  exchange: Exchange,
  withBody: ProviderRequest,
): Result | Promise<Result> {
  return andThen(readEvent(receiver, exchange, withBody), (parsed) => {
    if ('reason' in parsed) return parsed
    const { provider, event, delivery, ip, secrets } = exchange
    const { url, headers, body } = withBody
    const { payload, json } = parsed
    const verified = receiver.secret !== undefined
    // prettier-ignore
    return dispatch(receiver, exchange, { provider, event, delivery, url, headers, body, payload, json, secrets, verified, ip })
  })
}

function checkMethod(extension: Extension, { method }: Incoming): Refusal | undefined {
  if (extension.acceptsMethod?.(method) ?? method === 'POST') return undefined
  return new Refusal(
    'method-not-allowed',
    () =>
      `its method is ${quote(method)}, and webhooks come by POST. A redirect on the way, such as ` +
      'from http to https, can turn one into a GET',
  )
}
