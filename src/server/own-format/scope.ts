import { dirname, resolve } from 'node:path'
import { parseData } from '../config/data.js'
import type { Data } from '../config/data.js'
import { checkShape } from '../config/shape.js'
import type { KeyPath } from '../config/syntax.js'
import { withoutLineEnd } from '../config/text.js'
import { expandHome } from '../config/values.js'
import type { ConfigFile, Input } from '../format.js'
import { configSchema } from './schema.js'
import type { FileConfig } from './schema.js'
import type { SecretText } from './values.js'

export type ScopeInput = Pick<Input, 'env' | 'report' | 'read' | 'conceal' | 'dryRun'>

/** A file of the right shape, and the means to follow what it refers to. */
export interface Scope extends ScopeInput, Pick<Data, 'locate'> {
  readonly config: FileConfig
  readonly folder: string
}

export function createScope(file: ConfigFile, input: ScopeInput): Scope | undefined {
  const data = parseData(file, input.report)
  const config = data && checkShape(configSchema, data, input.report)
  const folder = dirname(resolve(file.path))
  return config && { ...input, config, folder, locate: data.locate }
}

export function resolvePath({ folder }: Scope, path: string): string {
  return resolve(folder, expandHome(path))
}

/** The text that a value stands for. If there is none, it reports that and gives `''`. */
export function resolveText(scope: Scope, value: SecretText, at: KeyPath): string {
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
  const fault = text === undefined ? 'is not set' : 'is empty'
  if (!text) scope.report.error(place, `The variable ${name} ${fault}. Set it, or use { file: … }.`)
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
