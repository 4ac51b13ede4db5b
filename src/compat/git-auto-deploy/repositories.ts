// The repositories of the file and of GAD_REPO_*, with their defaults.
import { resolve } from 'node:path'
import type { Data } from '../../server/config/data.js'
import { checkShape } from '../../server/config/shape.js'
import { expandHome } from '../../server/config/values.js'
import type { Input } from '../../server/format.js'
import type { Place } from '../../server/report.js'
import { contradictionIn, filtersOf, holdsSecret } from './filters.js'
import type { Filter } from './filters.js'
import { LEFT_OUT } from './flags.js'
import { repositorySchema } from './schema.js'
import type { FileConfig, RepositoryConfig } from './schema.js'

export interface Repository {
  readonly place: Place
  readonly url: string
  readonly matchUrl: string | undefined
  readonly secret: string | undefined
  readonly filters: readonly Filter[]
  /** Nothing if it only runs commands. */
  readonly checkout: Checkout | undefined
  /** Lines of shell, in order. */
  readonly commands: readonly string[]
}

export interface Checkout {
  /** As the config has it. */
  readonly path: string
  /** Absolute. */
  readonly folder: string
  readonly branch: string
  readonly remote: string
  readonly prepull: string | undefined
  readonly postpull: string | undefined
}

type PlaceOf = (...key: string[]) => Place

const VARIABLE_KEYS = ['url', 'branch', 'remote', 'path', 'deploy']

const variableOf = (key: PropertyKey = 'url'): string => `GAD_REPO_${String(key).toUpperCase()}`

export function repositoriesOf(
  input: Input,
  file: { config: FileConfig; data: Data } | undefined,
): Repository[] {
  const around = file?.config.global_deploy ?? []
  const listed = (file?.config.repositories ?? []).map((config, index) => {
    const locate: PlaceOf = (...key) => file?.data.locate(['repositories', index, ...key]) ?? {}
    return repositoryOf(config, around, locate, input)
  })
  const extra = fromVariables(input)
  if (extra) listed.push(repositoryOf(extra, around, (key) => ({ key: variableOf(key) }), input))
  return listed
}

function fromVariables({ env, report }: Input): RepositoryConfig | undefined {
  const known = VARIABLE_KEYS.map(variableOf)
  for (const name of Object.keys(env).filter((one) => one.startsWith('GAD_REPO_'))) {
    // An error, since whoever sets GAD_REPO_SECRET believes that it is checked.
    if (!known.includes(name)) {
      report.error({ key: name }, `This is not supported. Use a file, or ${known.join(', ')}.`)
    } else if (env.GAD_REPO_URL === undefined) {
      report.warn({ key: name }, 'This variable has no effect without GAD_REPO_URL.')
    }
  }
  if (env.GAD_REPO_URL === undefined) return undefined
  const data: Data = {
    value: Object.fromEntries(VARIABLE_KEYS.map((key) => [key, env[variableOf(key)]])),
    locate: ([key]) => ({ key: variableOf(key) }),
    rawText: () => undefined,
  }
  return checkShape(repositorySchema, data, report)
}

function repositoryOf(
  config: RepositoryConfig,
  [before, after]: readonly string[],
  locate: PlaceOf,
  input: Input,
): Repository {
  const { url, path, branch = 'master', remote = 'origin', deploy_commands: more = [] } = config
  const secret = config['secret-token']
  const filters = filtersOf(config)
  if (secret) input.conceal(secret)
  for (const { expected } of filters.filter(holdsSecret)) input.conceal(String(expected))
  check(config, filters, locate, input)
  const [prepull, postpull] = [config.prepull, config.postpull].map(
    (one) => one?.trim() || undefined,
  )
  return {
    place: locate(),
    url,
    matchUrl: config['match-url'],
    secret,
    filters,
    checkout:
      path === undefined
        ? undefined
        : { path, folder: resolve(expandHome(path)), branch, remote, prepull, postpull },
    commands: [before, ...more, config.deploy, after].flatMap((one) => one?.trim() || []),
  }
}

function check(
  config: RepositoryConfig,
  filters: readonly Filter[],
  locate: PlaceOf,
  { report }: Input,
): void {
  if (config.filters && config['payload-filter']) {
    report.error(locate('filters'), 'It is an older name of payload-filter. Keep one.')
  }
  const twice = contradictionIn(filters)
  if (twice) {
    report.warn(
      locate(twice.on === 'payload' && config.filters ? 'filters' : `${twice.on}-filter`),
      `Every filter must match, and ${twice.name} cannot have two values, so this never deploys. ` +
        'For alternatives, list the repository once for each.',
    )
  }
  if (/^~[^/]/.test(config.path ?? '')) {
    report.error(locate('path'), "Only ~ and ~/ are expanded. Write out that user's folder.")
  }
  if (config['secret-token'] !== config['secret-token']?.trim()) {
    report.warn(locate('secret-token'), 'It starts or ends with a space, which is part of it.')
  }
  if (config.port != null) report.warn(locate('port'), `It has no effect. ${LEFT_OUT.keyscan}`)
  for (const key of ['prepull', 'postpull'] as const) {
    if (config[key] && !config.path) report.warn(locate(key), 'It never runs without a path.')
  }
}
