import { OptionError, invalidOption } from '../option-error.js'

/**
 * These senders put the action in the payload, and have no dot in an event's name. The event header
 * is not signed, so one that says `issues.opened` must not pass for that action.
 */
export const ACTION_IN_PAYLOAD = new Set(['github', 'gitea', 'gogs'])

/** A list of `event`, `event.action` and `*`, compiled. */
export interface EventFilter {
  readonly names: readonly string[]
  /** Whether the name alone leaves a match possible, which is known before the body is parsed. */
  mayMatch(event: string, provider: string): boolean
  matches(event: string, payload: object, provider: string): boolean
}

export function compileEvents(list: unknown, option = 'events'): EventFilter {
  if (!Array.isArray(list)) throw invalidOption(option, "a list, such as ['push']", list)
  const names = Array.from(list as unknown[], (name) => checkName(name, option))
  // As in Plack::App::GitHub::WebHook, an empty list filters nothing.
  const all = names.length === 0 || names.includes('*')
  const listed = new Set(names)
  const withActions = new Set(names.flatMap((name) => /^[^.]+(?=\.)/.exec(name) ?? []))
  const isListed = (event: string, provider: string): boolean =>
    all || (listed.has(event) && !(event.includes('.') && ACTION_IN_PAYLOAD.has(provider)))
  return {
    names,
    mayMatch: (event, provider) => isListed(event, provider) || withActions.has(event),
    matches(event, payload, provider) {
      if (isListed(event, provider)) return true
      const { action } = payload as { action?: unknown }
      return (
        typeof action === 'string' && withActions.has(event) && listed.has(`${event}.${action}`)
      )
    },
  }
}

function checkName(name: unknown, option: string): string {
  if (typeof name !== 'string' || name === '' || name !== name.trim()) {
    throw invalidOption(`${option}[…]`, "an event's name, such as 'push' or 'issues.opened'", name)
  }
  if (name !== '*' && /[*,]/.test(name)) {
    throw new OptionError(
      `\`${option}\` holds ${JSON.stringify(name)}, which would never match. List each event by ` +
        "itself: 'issues' covers all of its actions, and '*' all events.",
    )
  }
  return name
}
