import { OptionError, invalidOption, isRecord } from '../option-error.js'
import { builtInProviders } from '../providers/built-in.js'
import { github } from '../providers/github.js'
import type { DeliveryHeaders, Provider } from '../providers/provider.js'
import { compileAccess } from './access/rules.js'
import type { AccessCheck } from './access/rules.js'

/** A sender, with the rules that hold for it. */
export interface Source {
  readonly provider: Provider
  readonly access: AccessCheck | undefined
  /** The status of `event-not-accepted`. GitLab and Bitbucket switch off a hook that gets 400s. */
  readonly unwantedStatus: number
}

export interface Sources {
  readonly all: readonly Source[]
  /** Each source makes its own check in full, so the choice cannot weaken one. */
  choose(headers: DeliveryHeaders): Source
}

const NAMES = builtInProviders.map(({ name }) => name)

export function compileSources(option: unknown, access: unknown, hasSecret: boolean): Sources {
  const listed: unknown[] = Array.isArray(option) && option.length > 0 ? option : [option]
  const providers = Array.from(listed, (one) => providerOf(one, listed.length > 1))
  const twice = providers.find(({ name }, at) => providers.findIndex((p) => p.name === name) < at)
  if (twice) throw new OptionError(`\`provider\` lists ${twice.name} twice. Keep one.`)

  const ownAccess = access === undefined ? undefined : compileAccess(access)
  const all = providers.map((provider): Source => {
    if (provider === github) {
      const check = access === undefined ? compileAccess('github') : ownAccess
      return { provider, access: check, unwantedStatus: 400 }
    }
    if (hasSecret || access !== undefined) {
      return { provider, access: ownAccess, unwantedStatus: 202 }
    }
    throw new OptionError(
      `\`provider\` ${provider.name} has no known addresses, so anyone could send as it. ` +
        'Set a `secret`, or say who may send with `access`.',
    )
  })

  const [first] = all as [Source]
  if (all.length === 1) return { all, choose: () => first }
  // Some forges also send another's headers, so the order is fixed, with the user's own first.
  const rank = ({ provider }: Source): number => builtInProviders.findIndex((p) => p === provider)
  const ordered = all.toSorted((a, b) => rank(a) - rank(b))
  return {
    all,
    choose: (headers) => ordered.find(({ provider }) => provider.recognizes?.(headers)) ?? first,
  }
}

function providerOf(value: unknown, inList: boolean): Provider {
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
  return value as unknown as Provider
}
