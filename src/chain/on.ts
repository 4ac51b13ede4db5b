import { invalidOption, isRecord } from '../option-error.js'
import { compileChain, composite } from './chain.js'
import { compileEvents } from './events.js'
import type { Step } from './hook.js'
import type { LoadBuiltIns } from './named.js'

/** One hook that runs, in order, the chain of every key that matches the delivery. */
export function routeEvents(routes: unknown, builtIns: LoadBuiltIns): Step {
  if (!isRecord(routes)) {
    throw invalidOption('on', 'given an object, such as { push: hook }', routes)
  }
  const compiled = Object.entries(routes).map(([name, hook]) => ({
    filter: compileEvents([name], 'on'),
    ...compileChain(hook, builtIns, `on.${name}`),
  }))
  return composite(async (payload, event, delivery, log, context) => {
    // Chosen first, so that a hook that changes `payload.action` does not change who else runs.
    // A unit test may call the hook with no context.
    const provider = (context as typeof context | undefined)?.provider ?? 'github'
    const matching = compiled.filter(({ filter }) => filter.matches(event, payload, provider))
    let done = false
    for (const { run } of matching) {
      if (await run(payload, event, delivery, log, context)) done = true
    }
    return done
  }, compiled)
}
