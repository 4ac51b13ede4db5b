import { github } from './github.js'
import type { BuiltInProvider } from './provider.js'

/** The senders that `provider` knows by name. */
export type ProviderName = 'github'

/** In the order in which a request's headers are tried against them. */
export const builtInProviders: readonly BuiltInProvider[] = [github]
