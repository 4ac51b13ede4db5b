// Reads the repositories of the file and of GAD_REPO_*, and applies their defaults.
import { resolve } from 'node:path'
import { maskUrls } from '../../log/mask-urls.js'
import { textAt, valueAt } from '../../providers/fields.js'
import { selectHook } from '../../server/config/data.js'
import type { Data } from '../../server/config/data.js'
import { expandHome } from '../../server/config/values.js'
import type { Input } from '../../server/format.js'
import type { Place, Report } from '../../server/report.js'
import { validate } from './config-file.js'
import type { ParsedFile } from './config-file.js'
import { findContradiction, holdsSecret, readFilters } from './filters.js'
import type { Filter } from './filters.js'
import { WHY_UNSUPPORTED } from './flags.js'
import { repositorySchema } from './schema.js'
import type { RepositoryConfig } from './schema.js'

export interface Repository {
  readonly place: Place
  readonly url: string
  readonly matchUrl: string | undefined
  readonly secret: string | undefined
  readonly filters: readonly Filter[]
  /** `undefined` if it only runs commands. */
  readonly checkout: Checkout | undefined
  /** Lines of shell, in order. */
  readonly commands: readonly string[]
}

export interface Checkout {
  /** As written in the config. */
  readonly path: string
  /** Absolute. */
  readonly folder: string
  readonly branch: string
  readonly remote: string
  readonly prepull: string | undefined
  readonly postpull: string | undefined
}

const VARIABLE_KEYS = ['url', 'branch', 'remote', 'path', 'deploy']

const variableName = (key: PropertyKey = 'url'): string => `GAD_REPO_${String(key).toUpperCase()}`

/** Includes the entries that have an error, so that a delivery for one gets 500 and not 400. */
export function readRepositories(input: Input, file: ParsedFile | undefined): Repository[] {
  const globalCommands = file?.config.global_deploy ?? []
  const repositories: Repository[] = []
  for (const [index, value] of file?.config.repositories?.entries() ?? []) {
    if (!file || input.report.full) break
    const url = maskUrls(textAt(value, 'url'))
    const name = `repositories[${index}]${url && ` (${url})`}`
    const data = selectHook(file.data, ['repositories', index], value, name)
    repositories.push(readRepository(data, globalCommands, input))
  }
  const fromVariables = readVariables(input)
  if (fromVariables) repositories.push(readRepository(fromVariables, globalCommands, input))
  return repositories
}

function readVariables({ env, report }: Input): Data | undefined {
  const known = VARIABLE_KEYS.map(variableName)
  for (const name of Object.keys(env).filter((one) => one.startsWith('GAD_REPO_'))) {
    // An error, since whoever sets GAD_REPO_SECRET believes that it is checked.
    if (!known.includes(name)) {
      report.error({ key: name }, `This is not supported. Use a file, or ${known.join(', ')}.`)
    } else if (env.GAD_REPO_URL === undefined) {
      report.warn({ key: name }, 'This variable has no effect without GAD_REPO_URL.')
    }
  }
  if (env.GAD_REPO_URL === undefined) return undefined
  return {
    value: Object.fromEntries(VARIABLE_KEYS.map((key) => [key, env[variableName(key)]])),
    locate: ([key]) => ({ key: variableName(key), hook: 'GAD_REPO_URL' }),
    rawText: () => undefined,
    holdsUsedAnchor: () => false,
  }
}

function readRepository(
  data: Data,
  [before, after]: readonly (string | null)[],
  { report, conceal }: Input,
): Repository {
  conceal(textAt(data.value, 'secret-token'))
  const config = validate(repositorySchema, data, report) ?? {
    url: textAt(data.value, 'url').trim(),
    'match-url': valueAt(data.value, 'match-url') ? textAt(data.value, 'match-url') : undefined,
  }
  const { url, path, branch = 'master', remote = 'origin' } = config
  const secret = config['secret-token']
  const filters = readFilters(config)
  if (secret) conceal(secret)
  for (const { expected } of filters.filter(holdsSecret)) conceal(String(expected))
  checkRepository(config, filters, data, report)

  const prepull = config.prepull?.trim() || undefined
  const postpull = config.postpull?.trim() || undefined
  const commands = [before, ...(config.deploy_commands ?? []), config.deploy, after]
  return {
    place: data.locate([]),
    url,
    matchUrl: config['match-url'],
    secret,
    filters,
    checkout:
      path === undefined
        ? undefined
        : { path, folder: resolve(expandHome(path)), branch, remote, prepull, postpull },
    commands: commands.flatMap((command) => command?.trim() || []),
  }
}

/** Reports the mistakes that the schema cannot see. */
function checkRepository(
  config: RepositoryConfig,
  filters: readonly Filter[],
  { locate }: Data,
  report: Report,
): void {
  const locateFilter = ({ on }: Filter): Place =>
    locate([on === 'payload' && config.filters ? 'filters' : `${on}-filter`])
  if (config.filters && config['payload-filter']) {
    report.refuse(locate(['filters']), 'It is an older name of payload-filter. Keep one.')
  }
  const contradiction = findContradiction(filters)
  if (contradiction) {
    report.warn(
      locateFilter(contradiction),
      `Every filter must match, and ${contradiction.name} cannot have two values, so this never ` +
        'deploys. For alternatives, list the repository once for each.',
    )
  }
  for (const filter of filters.filter(({ name }) => /^(\W+|_+comments?\d*)$/i.test(name))) {
    report.warn(
      locateFilter(filter),
      `${filter.name} is a filter like any other, so this never deploys. Write a note as a # comment.`,
    )
  }
  for (const filter of filters.filter(holdsSecret)) {
    if (String(filter.expected).trim() !== '') continue
    report.error(locateFilter(filter), `${filter.name} is empty, so anyone could send it. Set it.`)
  }
  if (/^~[^/]/.test(config.path ?? '')) {
    report.error(locate(['path']), "Only ~ and ~/ are expanded. Write out that user's folder.")
  }
  if (config['secret-token'] !== config['secret-token']?.trim()) {
    report.warn(locate(['secret-token']), 'It starts or ends with a space, which is part of it.')
  }
  if (config.port != null) {
    report.warn(locate(['port']), `It has no effect. ${WHY_UNSUPPORTED.keyscan}`)
  }
  for (const key of ['prepull', 'postpull'] as const) {
    if (config[key] && !config.path) report.warn(locate([key]), 'It never runs without a path.')
  }
}
