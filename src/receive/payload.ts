import type { EventFilter } from '../chain/events.js'
import { errorMessage, quote } from '../log/text.js'
import { textAt } from '../providers/fields.js'
import { github } from '../providers/github.js'
import { parseJson, payloadBytes, startsAsJson } from '../providers/payload.js'
import type { AnyProvider, Provider, ProviderRequest } from '../providers/provider.js'
import { andThen, isThenable } from '../thenable.js'
import { UserFunctionError } from '../user-function.js'
import { checkForm, checkJson, mayExceedLimits } from './body/json-limits.js'
import type { FixedLimits } from './body/limits.js'
import { Refusal } from './outcome.js'
import type { Result } from './outcome.js'

export interface ParsedBody {
  payload: object
  /** The JSON that the payload was sent as, if it was. */
  json: Buffer | undefined
}

/** The part of an exchange that the payload completes. */
interface Identity {
  readonly provider: Provider
  event: string
  delivery: string
  payload: object | undefined
}

/** Parses the body and checks the event. Returns a result when no hook is to run. */
export function readEvent(
  { events, limits }: { events: EventFilter; limits: FixedLimits },
  exchange: Identity,
  request: ProviderRequest,
): ParsedBody | Result | Promise<ParsedBody | Result> {
  const { provider } = exchange
  // If the headers name the event, an unwanted one need not be parsed.
  if (!provider.identify && !events.mayMatch(exchange.event, provider.name)) {
    return unwantedEvent(provider, events)
  }
  const tooLarge =
    mayExceedLimits(request.body, limits) && checkSize(provider, request.body, limits)
  const parsed = tooLarge || parseBody(provider, request)
  return andThen(parsed, (body) => checkEvent(events, exchange, body))
}

function checkSize(provider: AnyProvider, body: Buffer, limits: FixedLimits): Refusal | undefined {
  // Nothing is known of what a user's own parser reads. Only built-in providers have a title.
  if (provider.parse && !provider.title) return undefined
  try {
    return checkJson(payloadBytes(body), limits)
  } catch {
    return provider.parse && checkForm(body, limits)
  }
}

function checkEvent(
  events: EventFilter,
  exchange: Identity,
  parsed: ParsedBody | Refusal,
): ParsedBody | Result {
  if (parsed instanceof Refusal) return parsed
  const { provider } = exchange
  const { payload } = parsed
  const named = provider.identify?.(payload)
  exchange.event = named?.event ?? exchange.event
  exchange.delivery = named?.delivery ?? exchange.delivery

  const challenge = provider.challenge?.(payload)
  if (challenge !== undefined) return { reason: 'done', status: 200, body: challenge }
  exchange.payload = payload
  const isWanted = events.matches(exchange.event, payload, provider.name)
  return isWanted ? parsed : unwantedEvent(provider, events, payload)
}

/** The result is a promise only if a user's `parse` returned one. */
export function parseBody(
  provider: Provider,
  request: ProviderRequest,
): ParsedBody | Refusal | Promise<ParsedBody | Refusal> {
  try {
    if (!provider.parse) {
      const json = payloadBytes(request.body)
      return { payload: parseJson(json), json }
    }
    const payload: unknown = provider.parse(request)
    if (!isThenable(payload)) return toParsedBody(payload, request)
    return Promise.resolve(payload).then(
      (late) => toParsedBody(late, request),
      (error: unknown) => Promise.reject(new UserFunctionError('provider.parse', error)),
    )
  } catch (error) {
    return new Refusal('payload-invalid', () => errorMessage(error))
  }
}

function toParsedBody(payload: unknown, { body }: ProviderRequest): ParsedBody | Refusal {
  if (typeof payload !== 'object' || !payload) {
    return new Refusal('payload-invalid', () => 'the provider gave no object')
  }
  return { payload, json: startsAsJson(body) ? body : undefined }
}

function unwantedEvent(provider: Provider, events: EventFilter, payload?: object): Refusal {
  const explain = (): string => {
    const action = textAt(payload, 'action')
    return (
      `\`events\` accepts only ${events.names.join(', ')}` +
      `${action && `, and its action is ${quote(action)}`}. List it there, or stop sending it ` +
      "in the webhook's settings. The ping that tests a new webhook is an event like any other"
    )
  }
  // Other senders retry after a 400, or disable the webhook.
  return new Refusal('event-not-accepted', explain, { status: provider === github ? 400 : 202 })
}
