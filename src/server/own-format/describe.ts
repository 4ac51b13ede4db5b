// What `check` says of a route. It is made from the file's own words, so that no secret has been
// read into it and no path depends on where the file is.
import { isSecretName } from '../../log/secret-names.js'
import { isRecord } from '../../option-error.js'
import { builtInProviders } from '../../providers/built-in.js'
import { justBefore } from '../../receive/answer/sender-timeout.js'
import { compileLimits } from '../../receive/body/limits.js'
import type { Route } from '../format.js'
import type { Listed } from './list-hooks.js'
import type { RouteSetting } from './schema.js'
import type { SecretText } from './values.js'

const isPrivate = (key: string): boolean =>
  /token|secret|password|authorization|key$/i.test(key) || isSecretName(key)
const GLOB_KEYS = ['branch', 'tag', 'repository', 'paths']
const DEFAULTS: Record<string, unknown> = {
  remote: 'origin',
  submodules: false,
  deleted: false,
  retryBuilds: true,
}

const sorted = (list: readonly string[]): string => [...new Set(list)].sort().join(', ')

export function describeRoute(
  setting: RouteSetting,
  hooks: readonly Listed[],
  failureHooks: readonly Listed[],
  { queue, page }: Pick<Route, 'queue' | 'page'>,
): string[] {
  const { provider = 'github', events = [], trustProxy, safe } = setting
  const providers = [provider].flat()
  const senders = builtInProviders.filter(({ name }) => providers.includes(name))
  const respondWithinMs =
    setting.respondWithinMs ?? [...new Set(senders.map(justBefore))].join(' or ')
  const limits = Object.entries(setting.limits ?? {}).filter(
    ([key, value]) => value !== compileLimits()[key as 'body'],
  )
  const { file: _file, url, ...queueOptions } = { file: '', url: '', ...queue }
  return [
    `Sender: ${providers.join(', ')}`,
    `Addresses: ${describeAccess(setting.access, providers)}`,
    ...(trustProxy ? [`Trusted proxies: ${[trustProxy].flat().join(', ')}`] : []),
    `Signature: ${describeSecret(setting)}`,
    `Events: ${events.length === 0 || events.includes('*') ? 'all' : sorted(events)}`,
    ...(limits.length > 0 ? [`Limits: ${pairs(Object.fromEntries(limits))}`] : []),
    queue
      ? `Answers: once it is stored in ${url ? 'Redis' : 'SQLite'} (${pairs(queueOptions)})`
      : `Answers: within ${respondWithinMs} ms${safe ? ', with 202 if a hook fails' : ''}`,
    ...(page ? [`Deliveries page: ${page.path}`] : []),
    ...(hooks.length === 0 ? ['Hooks: none'] : []),
    ...describeChain(hooks, ''),
    ...describeChain(failureHooks, 'On failure, '),
  ]
}

function describeAccess(access: RouteSetting['access'], providers: string[]): string {
  if (access === undefined && providers.includes('github') && providers.length > 1) {
    return 'github for GitHub, and all for the others'
  }
  if (!Array.isArray(access)) return access ?? (providers.includes('github') ? 'github' : 'all')
  const rules = access.flatMap((rule) => Object.entries(rule))
  return rules.map(([verb, what]) => `${verb} ${sorted([what].flat())}`).join('; ') || 'all'
}

function describeSecret({ secret, algorithms = ['sha256', 'sha1'] }: RouteSetting): string {
  if (!secret) return 'not checked'
  const origin = (one: SecretText): string => {
    if (typeof one === 'string') return 'the config'
    return 'env' in one ? `the variable ${one.env}` : `the file ${one.file}`
  }
  const only = new Set(algorithms).size === 1 ? ` (${algorithms[0]} only)` : ''
  return `required${only}, with the secret in ${[secret].flat().map(origin).join(' or ')}`
}

function describeChain(hooks: readonly Listed[], prefix: string): string[] {
  return hooks.flatMap((hook, index) => {
    const start = `${prefix}${index + 1}. `
    if (!hook.handlers) return start + describeHook(hook)
    const handlers = Object.entries(hook.handlers)
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .flatMap(([name, chain]) => describeChain(chain, `${name}, `))
    return [`${start}All:`, ...handlers.map((line) => `   ${line}`)]
  })
}

function describeHook({ name, options }: Listed): string {
  // A module's arguments are unknown here, and any of them may be a secret.
  if (name.startsWith('+')) return `${name}${options === undefined ? '' : ' with arguments'}`
  const strategy = { Clone: 'pull', Deploy: 'reset' }[name]
  const unusual = Object.entries(options as object).filter(
    ([key, value]) => DEFAULTS[key] !== value,
  )
  return `${name}: ${pairs({ ...(strategy && { strategy }), ...Object.fromEntries(unusual) })}`
}

function pairs(record: object, hideText = false): string {
  return Object.entries(record)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([key, value]) => `${key} ${show(value, key, hideText || isPrivate(key))}`)
    .join(', ')
}

function show(value: unknown, key: string, hideText: boolean): string {
  if (isRecord(value)) return `{ ${pairs(value, key === 'env' || (hideText && 'regex' in value))} }`
  if (hideText && typeof value !== 'boolean') return '***'
  const lone = GLOB_KEYS.includes(key) && Array.isArray(value) && value.length === 1
  return JSON.stringify(lone ? value[0] : value)
}
