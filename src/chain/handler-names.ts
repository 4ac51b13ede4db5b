// A queue stores each handler's end under its name, so two in one run must not share a name.
import { quote } from '../log/text.js'
import { OptionError } from '../option-error.js'
import { mayOverlap } from './events.js'
import { joinTraits } from './traits.js'
import type { HandlerName, PendingTraits, Traits } from './traits.js'

/** Returns the same traits, with each handler's name changed. */
export function mapHandlers(
  source: PendingTraits,
  change: (handler: HandlerName) => HandlerName,
): PendingTraits {
  return joinTraits([source], (all) =>
    all.map((one) => (one.handlers ? { ...one, handlers: one.handlers.map(change) } : one)),
  )
}

function mayRunTogether(a: HandlerName, b: HandlerName): boolean {
  return a.routes.every((one) =>
    b.routes.every(
      ({ event, provider }) =>
        mayOverlap(one.event, event) && (one.provider ?? provider) === (provider ?? one.provider),
    ),
  )
}

/** Throws if two handlers could collide, and else returns the traits. */
export function checkHandlerNames(traits: Traits[]): Traits[] {
  const handlers = traits.flatMap((one) => one.handlers ?? [])
  const twice = handlers.find((one, at) =>
    handlers.slice(0, at).some((other) => other.name === one.name && mayRunTogether(one, other)),
  )
  if (!twice) return traits
  throw new OptionError(
    `\`all\` has two handlers named ${quote(twice.name)} that could run for the same delivery. ` +
      'A retry tells handlers apart by name, so rename one.',
  )
}
