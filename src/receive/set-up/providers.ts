// Compiles the `provider` option.
import { OptionError, invalidOption, isRecord } from '../../option-error.js'
import { builtInProviders } from '../../providers/built-in.js'
import { github } from '../../providers/github.js'
import type { AnyProvider, DeliveryHeaders, Provider } from '../../providers/provider.js'
import { guardProvider } from './own-provider.js'

export interface Providers {
  readonly all: readonly AnyProvider[]
  /** Each provider makes its own checks in full, so the choice cannot weaken one. */
  choose(headers: DeliveryHeaders): AnyProvider
}

const NAMES = builtInProviders.map(({ name }) => name)

/** `isGuarded` says whether the app has a `secret` or an `access` option. */
export function compileProviders(option: unknown, isGuarded: boolean): Providers {
  const listed: unknown[] = Array.isArray(option) && option.length > 0 ? option : [option]
  const all = Array.from(listed, (one) => checkProvider(one, listed.length > 1))
  const twice = all.find(({ name }, at) => all.findIndex((other) => other.name === name) < at)
  if (twice) throw new OptionError(`\`provider\` lists ${twice.name} twice. Keep one.`)
  const unguarded = isGuarded ? undefined : all.find((provider) => provider !== github)
  if (unguarded) {
    throw new OptionError(
      `\`provider\` ${unguarded.name} has no known addresses, so anyone could send as it. ` +
        'Set a `secret`, or say who may send with `access`.',
    )
  }

  const [first] = all as [Provider]
  if (all.length === 1) return { all, choose: () => first }
  // Some forges also send another's headers, so the order is fixed, with the user's own first.
  const rank = (provider: Provider): number => builtInProviders.findIndex((one) => one === provider)
  const ordered = all.toSorted((a, b) => rank(a) - rank(b))
  return {
    all,
    choose: (headers) => ordered.find((provider) => provider.recognizes?.(headers)) ?? first,
  }
}

function checkProvider(value: unknown, inList: boolean): Provider {
  const builtIn = builtInProviders.find(({ name }) => name === value)
  if (builtIn) return builtIn
  if (!isRecord(value)) {
    throw invalidOption('provider', `one of ${NAMES.join(', ')}, a Provider, or a list`, value)
  }
  if (typeof value.name !== 'string' || value.name === '' || NAMES.includes(value.name)) {
    throw invalidOption('provider.name', 'a name that no built-in provider has', value.name)
  }
  for (const method of ['signature', 'verify', ...(inList ? ['recognizes'] : [])]) {
    if (typeof value[method] !== 'function') {
      throw invalidOption(`provider.${method}`, 'a function', value[method])
    }
  }
  return guardProvider(value as unknown as Provider)
}
