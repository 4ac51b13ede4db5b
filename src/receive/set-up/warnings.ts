// Warnings at set-up: names in `events` and `on` that are never sent, and those of built-in hooks.
import type { Chain } from '../../chain/chain.js'
import { ACTION_IN_PAYLOAD } from '../../chain/events.js'
import type { EventFilter } from '../../chain/events.js'
import type { AppLog } from '../../log/log.js'
import { quote } from '../../log/text.js'
import { OptionError } from '../../option-error.js'
import type { AnyProvider } from '../../providers/provider.js'
import type { Providers } from './providers.js'

interface App {
  readonly providers: Providers
  readonly events: EventFilter
  readonly chain: Chain
  readonly log: AppLog
}

export function checkSetUp({ providers: { all }, events, chain, log }: App): void {
  const wildcard = events.names.find((name) => name.endsWith('.*'))
  if (wildcard && all.every(({ name }) => ACTION_IN_PAYLOAD.has(name))) {
    throw new OptionError(
      `\`events\` holds ${quote(wildcard)}, which would never match an event's name on this forge. ` +
        `Write ${quote(wildcard.slice(0, -2))}, which covers all of its actions.`,
    )
  }
  warnOfUnsent('events', events.names, all, log)

  const checkHooks = async (): Promise<void> => {
    for (const { routes, takeWarnings } of await chain.ready) {
      for (const warning of takeWarnings?.() ?? []) log.notice(warning)
      if (!routes) continue
      const senders = all.filter(({ name }) => name === (routes.provider ?? name))
      if (senders.length > 0) warnOfUnsent('on', routes.events, senders, log)
      else log.notice(`An \`on\` is for ${routes.provider}, which \`provider\` does not list.`)
    }
  }
  // A hook that fails to load is reported by the app.
  checkHooks().catch(() => undefined)
}

function warnOfUnsent(
  option: string,
  names: readonly string[],
  providers: readonly AnyProvider[],
  log: AppLog,
): void {
  for (const name of names.filter((one) => one !== '*')) {
    const advice = providers.map((provider) => explainUnsent(provider, name))
    if (advice.includes(undefined)) continue
    log.notice(`\`${option}\` holds ${quote(name)}, which will never match. ${advice.join(' ')}`)
  }
}

function explainUnsent(provider: AnyProvider, name: string): string | undefined {
  const instead = provider.suggestEventNames?.(name)
  if (!instead) return undefined
  return instead.length > 0
    ? `${provider.title} sends it as ${instead.map(quote).join(' or ')}.`
    : `${provider.title} sends no event of that name.`
}
