// For senders that name the event, or its action, in the body.
import { ACTION_IN_PAYLOAD } from '../chain/events.js'
import { isRecord } from '../option-error.js'
import type { Provider } from '../providers/provider.js'
import type { SignOptions } from './sign-options.js'

/** Turns `issues.opened` into the event `issues` and a payload with that action. */
export function splitAction<Payload extends object | string>(
  provider: Provider,
  name: string,
  payload: Payload,
): { event: string; payload: Payload } {
  const [, event, action] = /^([^.]+)\.(.+)$/s.exec(name) ?? []
  if (!event || !ACTION_IN_PAYLOAD.has(provider.name)) return { event: name, payload }
  // Text is sent as it is. The action is set on a copy, since tests may share one payload.
  const isReady = !isRecord(payload) || payload.action === action
  return { event, payload: isReady ? payload : { ...(payload as Payload & object), action } }
}

/**
 * Returns what to send in place of the options. `fields` is a finished form. What the payload says
 * itself is never replaced.
 */
export type Shape = (
  options: SignOptions,
) => Pick<SignOptions, 'payload' | 'form'> & { fields?: string }

export const shapeForStandard: Shape = ({ event, payload = {} }) =>
  isRecord(payload) ? { payload: { type: event, ...payload } } : {}

export const shapeForSlack: Shape = ({ event, delivery, form, payload = {} }) => {
  if (!isRecord(payload)) return {}
  if (payload.type === undefined && (payload.command !== undefined || event?.startsWith('/'))) {
    const fields = Object.entries<unknown>({ command: event, trigger_id: delivery, ...payload })
      .filter(([, value]) => value !== undefined)
      .map(([name, value]): [string, string] => [
        name,
        typeof value === 'string' ? value : JSON.stringify(value),
      ])
    return { form: true, fields: new URLSearchParams(fields).toString() }
  }
  if (form) return { payload: { type: event, trigger_id: delivery, ...payload } }
  if (event === undefined || payload.type !== undefined) {
    return { payload: { event_id: delivery, ...payload } }
  }
  const inner = { type: event, ...(isRecord(payload.event) && payload.event) }
  return { payload: { type: 'event_callback', event_id: delivery, ...payload, event: inner } }
}
