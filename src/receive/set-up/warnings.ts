// Warnings at set-up: names in `events` and `on` that are never sent, and those of built-in hooks.
import type { Chain } from '../../chain/chain.js'
import { ACTION_IN_PAYLOAD, mayOverlap } from '../../chain/events.js'
import type { EventFilter } from '../../chain/events.js'
import type { AppLog } from '../../log/log.js'
import { quote } from '../../log/text.js'
import { OptionError } from '../../option-error.js'
import { findNearMiss } from '../../providers/near-miss.js'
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
      warnOfUnaccepted(routes.events, events.names, log)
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
    const holds = `\`${option}\` holds ${quote(name)}`
    // One of the user's own providers may send any name.
    const known = providers.map((provider) => provider.knownEvents?.())
    const meant = !known.includes(undefined) && findNearMiss(name, known.flat() as string[])
    const hint = meant ? ` Did you mean ${quote(meant)}?` : ''
    if (!advice.includes(undefined)) {
      const help = advice.join(' ')
      log.notice(`${holds}, which will never match. ${help}${help.includes('"') ? '' : hint}`)
    } else if (meant) log.notice(`${holds}, which is not a known event.${hint}`)
  }
}

function warnOfUnaccepted(keys: readonly string[], accepted: readonly string[], log: AppLog): void {
  if (accepted.length === 0) return
  for (const key of keys.filter((one) => !accepted.some((name) => mayOverlap(one, name)))) {
    log.notice(
      `\`on\` holds ${quote(key)}, whose hook will never run, since \`events\` accepts only ` +
        `${accepted.join(', ')}. Add it there, or leave \`events\` out.`,
    )
  }
}

function explainUnsent(provider: AnyProvider, name: string): string | undefined {
  const instead = provider.suggestEventNames?.(name)
  if (!instead) return undefined
  return instead.length > 0
    ? `${provider.title} sends it as ${instead.map(quote).join(' or ')}.`
    : `${provider.title} sends no event of that name.`
}
