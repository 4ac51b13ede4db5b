import { OptionError, invalidOption } from '../option-error.js'

/**
 * These senders put the action in the payload, and have no dot in an event's name. The event header
 * is not signed, so one that says `issues.opened` must not be taken for that action.
 */
export const ACTION_IN_PAYLOAD = new Set(['github', 'gitea', 'gogs'])

/** Gitea and Gogs send the first where GitHub sends the second. A filter may use either. */
const SYNCHRONIZE = ['pull_request.synchronized', 'pull_request.synchronize']

/** Such as `invoice.*`, Bitbucket's `pullrequest:*` or Shopify's `orders/*`. */
const WILDCARD = /^[^*,]+[.:/]\*$/

/** A compiled list of `event`, `event.action`, `prefix.*` and `*`. */
export interface EventFilter {
  readonly names: readonly string[]
  /** Whether the event's name allows a match. This is known before the body is parsed. */
  mayMatch(event: string, provider: string): boolean
  matches(event: string, payload: object, provider: string): boolean
}

export function compileEvents(list: unknown, option = 'events'): EventFilter {
  if (!Array.isArray(list)) throw invalidOption(option, "a list, such as ['push']", list)
  const names = Array.from(list as unknown[], (name) => checkName(name, option))
  // As in Plack::App::GitHub::WebHook, an empty list filters nothing.
  const all = names.length === 0 || names.includes('*')
  const exact = new Set(names.flatMap((name) => (SYNCHRONIZE.includes(name) ? SYNCHRONIZE : name)))
  const prefixes = names.filter((name) => WILDCARD.test(name)).map((name) => name.slice(0, -1))
  const withActions = new Set(names.flatMap((name) => /^[^.]+(?=\.)/.exec(name) ?? []))

  const isListed = (name: string): boolean =>
    exact.has(name) || prefixes.some((prefix) => name.startsWith(prefix))
  const matchesName = (event: string, provider: string): boolean =>
    all || (isListed(event) && !(event.includes('.') && ACTION_IN_PAYLOAD.has(provider)))
  return {
    names,
    mayMatch: (event, provider) => matchesName(event, provider) || withActions.has(event),
    matches(event, payload, provider) {
      if (matchesName(event, provider)) return true
      const { action } = payload as { action?: unknown }
      return typeof action === 'string' && withActions.has(event) && isListed(`${event}.${action}`)
    },
  }
}

/** Whether one delivery could match both names. */
export function mayOverlap(a: string, b: string): boolean {
  const covers = (wide: string, narrow: string): boolean =>
    narrow.startsWith(wide.endsWith('*') ? wide.slice(0, -1) : `${wide}.`)
  const areAliases = SYNCHRONIZE.includes(a) && SYNCHRONIZE.includes(b)
  return a === b || areAliases || covers(a, b) || covers(b, a)
}

function checkName(name: unknown, option: string): string {
  if (typeof name !== 'string' || name === '' || name !== name.trim()) {
    throw invalidOption(`${option}[…]`, "an event's name, such as 'push' or 'issues.opened'", name)
  }
  if (name !== '*' && /[*,]/.test(name) && !WILDCARD.test(name)) {
    throw new OptionError(
      `\`${option}\` holds ${JSON.stringify(name)}, which would never match. List each event by ` +
        "itself. A star stands alone for all events, or ends a dotted name such as 'invoice.*'.",
    )
  }
  return name
}
