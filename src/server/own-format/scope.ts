import { dirname, resolve } from 'node:path'
import { parseData } from '../config/data.js'
import type { Data } from '../config/data.js'
import type { KeyPath } from '../config/syntax.js'
import { withoutLineEnd } from '../config/text.js'
import { expandHome } from '../config/values.js'
import type { ConfigFile, Input } from '../format.js'
import { Report } from '../report.js'
import { routeKey } from '../router.js'
import { Sources } from '../sources.js'
import type { FileConfig } from './schema.js'
import { findSecrets, validateConfig } from './validate.js'
import type { SecretText } from './values.js'

/** Bounds the work that a large broken file can cause. */
const MAX_UNRESOLVED = 1000

export type ScopeInput = Pick<Input, 'env' | 'report' | 'read' | 'conceal' | 'dryRun'>

/** A valid config, and what is needed to resolve the paths and secrets that it refers to. */
export interface Scope extends ScopeInput, Pick<Data, 'locate' | 'rawText'> {
  readonly config: FileConfig
  readonly folder: string
}

export function createScope(file: ConfigFile, input: ScopeInput): Scope | undefined {
  const { report } = input
  const data = parseData(file, report)
  if (!data) return undefined
  const folder = dirname(resolve(file.path))
  const config = validateConfig(data, report)
  if (!config || report.disabled.size > 0) concealUnresolved(data.value, folder, input)

  const locate: Data['locate'] = (path) => {
    const [section, route, key] = path
    const place = data.locate(path)
    const inRoute = section === 'routes' && key !== undefined
    return inRoute ? Object.assign(place, { hook: routeKey(String(route)) }) : place
  }
  return config && { ...input, config, folder, locate, rawText: data.rawText }
}

/** Registers the secrets of an invalid config or route, which translation never reaches. */
function concealUnresolved(value: unknown, folder: string, { env, conceal }: ScopeInput): void {
  const files = new Sources(new Report())
  for (const secret of findSecrets(value).slice(0, MAX_UNRESOLVED)) {
    if (typeof secret === 'string') conceal(secret)
    else if ('file' in secret) conceal(files.text(resolvePath({ folder }, secret.file), {}) ?? '')
    else if (Object.hasOwn(env, secret.env)) conceal(env[secret.env] ?? '')
  }
}

export function resolvePath({ folder }: Pick<Scope, 'folder'>, path: string): string {
  return resolve(folder, expandHome(path))
}

/** Returns the text itself, or the variable or file that it names. Reports an empty or missing one. */
function resolveText(scope: Scope, value: SecretText, at: KeyPath): string {
  if (typeof value === 'string') return value
  const place = scope.locate(at)
  if ('file' in value) {
    const read = scope.read(resolvePath(scope, value.file), place)
    const text = withoutLineEnd(read ?? '')
    if (read !== undefined && text === '') scope.report.error(place, `${value.file} is empty.`)
    return text
  }
  const text = Object.hasOwn(scope.env, value.env) ? scope.env[value.env] : undefined
  // What does not look like a name may be the secret itself, written in the wrong place.
  const name = /^[A-Z_][A-Z\d_]*$/.test(value.env) ? value.env : 'that it names'
  const problem = text === undefined ? 'is not set' : 'is empty'
  if (!text)
    scope.report.error(place, `The variable ${name} ${problem}. Set it, or use { file: … }.`)
  return text ?? ''
}

export function resolveSecret(scope: Scope, value: SecretText, at: KeyPath): string {
  const secret = resolveText(scope, value, at)
  scope.conceal(secret)
  return secret
}

/** A URL or a variable's value counts as a secret unless the config spells it out. */
export function resolveSetting(scope: Scope, value: SecretText, at: KeyPath): string {
  return typeof value === 'string' ? value : resolveSecret(scope, value, at)
}
