import { checkKeys, invalidOption, isRecord } from '../option-error.js'
import { compileChain } from './chain.js'
import { compileEvents } from './events.js'
import { mapHandlers } from './handler-names.js'
import type { Step } from './hook.js'
import type { LoadBuiltIns } from './named.js'
import { throwIfAborted } from './run.js'
import { withTraits } from './traits.js'

/** Returns one hook that runs, in order, the chain of every key that matches the delivery. */
export function routeEvents(routes: unknown, options: unknown, builtIns: LoadBuiltIns): Step {
  if (!isRecord(routes)) {
    throw invalidOption('on', 'given an object, such as { push: hook }', routes)
  }
  checkKeys('on', options, ['provider'])
  const { provider: given } = options as { provider?: unknown }
  const only = isRecord(given) ? (given.name ?? '') : given
  if (only !== undefined && (typeof only !== 'string' || only === '')) {
    throw invalidOption('on.provider', "a provider's name, such as 'gitea'", only)
  }
  const compiled = Object.entries(routes).map(([name, hook]) => ({
    route: { event: name, provider: only },
    filter: compileEvents([name], 'on'),
    chain: compileChain(hook, builtIns, `on.${name}`),
  }))

  const step: Step = async (payload, event, delivery, log, context) => {
    // A unit test may call the hook with no context.
    const provider = (context as typeof context | undefined)?.provider ?? only ?? 'github'
    if (only !== undefined && provider !== only) return false
    // Chosen first, so that a hook that changes `payload.action` does not change who else runs.
    const matching = compiled.filter(({ filter }) => filter.matches(event, payload, provider))
    let done = false
    for (const { chain } of matching) {
      throwIfAborted(context)
      if (await chain.run(payload, event, delivery, log, context)) done = true
    }
    return done
  }
  const traits = { routes: { events: Object.keys(routes), provider: only } }
  const inner = compiled.map(({ chain, route }) =>
    mapHandlers(chain.ready, ({ name, routes }) => ({ name, routes: [route, ...routes] })),
  )
  return withTraits(step, [traits], ...inner)
}
