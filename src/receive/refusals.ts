// The small checks of the flow, each with its line for the log.
import type { EventFilter } from '../chain/events.js'
import { quote } from '../log/text.js'
import { textAt } from '../providers/fields.js'
import { header } from '../providers/provider.js'
import type { Address } from './access/address.js'
import type { Incoming } from './incoming.js'
import { Refusal } from './outcome.js'
import type { Seams } from './receiver.js'
import type { Source } from './providers.js'

export const CLOSING = new Refusal('closing', () => 'the app is closing')

export function checkAddress(
  { access }: Source,
  sender: Address | undefined,
  request: Incoming,
): Refusal | undefined {
  if (!access) return undefined
  if (sender) return access(sender)
  return new Refusal('address-unknown', () => {
    const forwarded = header(request.headers, 'x-forwarded-for')
    return request.peer && forwarded
      ? `a trusted proxy named no valid address in X-Forwarded-For: ${quote(forwarded)}`
      : `\`access\` needs the sender's address, which is not known. ${request.addressHelp}`
  })
}

export function checkMethod(seams: Seams, method: string): Refusal | undefined {
  if (seams.acceptsMethod ? seams.acceptsMethod(method) : method === 'POST') return undefined
  return new Refusal(
    'method-not-allowed',
    () =>
      `its method is ${quote(method)}, and webhooks come by POST. A redirect on the way, such as ` +
      'from http to https, can turn one into a GET',
  )
}

export function unwantedEvent(source: Source, events: EventFilter, payload?: object): Refusal {
  const explain = (): string => {
    const action = textAt(payload, 'action')
    return (
      `\`events\` accepts only ${events.names.join(', ')}` +
      `${action && `, and its action is ${quote(action)}`}. List it there, or stop sending it ` +
      "in the webhook's settings. The ping that tests a new webhook is an event like any other"
    )
  }
  return new Refusal('event-not-accepted', explain, { status: source.unwantedStatus })
}
