// For senders that name the event in the body. What the payload says itself is never replaced.
import { isRecord } from '../option-error.js'
import type { SignOptions } from './sign-options.js'

/** Returns what to send in place of the options. `fields` is a finished form. */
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
