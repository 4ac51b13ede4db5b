import type { Provider } from '../providers/provider.js'
import { Refusal } from '../receive/outcome.js'
import type { Route } from './format.js'

/** Takes any request unverified, and passes the request itself on as the payload. */
export function rawProvider(name: string): Provider {
  return { name, signature: () => undefined, verify: () => false, parse: (request) => request }
}

/** The 500 for a request to a hook that is disabled by an error in its config. */
export function refuseDisabled(hook: string): Refusal {
  const explain = (): string =>
    `${hook} is disabled by an error in the config. \`hookline check\` names it`
  return new Refusal('hook-failed', explain, { topic: 'app-error' })
}

/** Stands in for a route whose config has an error. It runs nothing, and answers 500. */
export function disabledRoute({ path, place }: Pick<Route, 'path' | 'place'>): Route {
  return {
    path,
    place,
    options: { provider: rawProvider('disabled'), access: 'all' },
    extension: { acceptsMethod: () => true, admit: () => refuseDisabled('this route') },
    description: ['Disabled'],
    unauthenticated: false,
  }
}
