// Translates a config's hooks into the named hooks that `createWebhookApp` takes.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { resolve as resolvePackage } from 'import-meta-resolve'
import { builtInHooks } from '../../hooks/built-in.js'
import { valueAtPath } from '../../hooks/dot-path.js'
import { withoutSecrets } from '../../log/secrets.js'
import { isRecord } from '../../option-error.js'
import type { KeyPath } from '../config/syntax.js'
import { expandHome } from '../config/values.js'
import { describeError } from '../report.js'
import type { DeploySetting, ReleaseSetting, RunSetting, WhenSetting } from './hook-schema.js'
import type { Listed } from './list-hooks.js'
import { resolvePath, resolveSecret, resolveSetting } from './scope.js'
import type { Scope } from './scope.js'
import type { SecretText } from './values.js'

/** A scope within one route. */
interface RouteScope extends Scope {
  readonly secrets: readonly string[]
}

export function translateHook(scope: Scope, listed: Listed, secrets: readonly string[]): unknown {
  if (listed.name.startsWith('+')) return translateModule(scope, listed)
  if (listed.handlers) {
    const translateChain = (chain: readonly Listed[]): unknown[] =>
      chain.map((one) => translateHook(scope, one, secrets))
    return { All: mapValues(listed.handlers, translateChain) }
  }
  const { report } = scope
  const known = report.problems.length
  const options = translateOptions({ ...scope, secrets }, listed)
  // A value that could not be read is '', for which the hook would report a second error.
  const isResolved = report.problems.slice(known).every(({ severity }) => severity !== 'error')
  try {
    // The app would find the same error, but not its line.
    if (isResolved) builtInHooks[listed.name as 'Run'](options as never)
  } catch (error) {
    report.error(scope.locate(listed.at), describeError(error))
  }
  return { [listed.name]: options }
}

function translateOptions(scope: RouteScope, { name, options, at }: Listed): object {
  if (name === 'When') return translateWhen(scope, options as WhenSetting, at)
  if (name !== 'Run') return translateGitHook(scope, options as GitHookSetting, at)
  const setting = options as RunSetting
  return {
    ...translateCommand(scope, setting, at),
    ...translateStatus(scope, setting, at),
    cwd: resolvePath(scope, setting.cwd ?? '.'),
  }
}

/** A token is concealed even where the config spells it out. */
function translateToken(
  scope: Scope,
  { token }: { token?: SecretText | undefined },
  at: KeyPath,
): object {
  return token === undefined ? {} : { token: resolveSecret(scope, token, [...at, 'token']) }
}

function translateStatus(
  scope: Scope,
  { status }: Pick<RunSetting, 'status'>,
  at: KeyPath,
): object {
  return status
    ? { status: { ...status, ...translateToken(scope, status, [...at, 'status']) } }
    : {}
}

function translateModule(scope: Scope, { name, options, at }: Listed): unknown {
  const module = `+${findModule(scope, name.slice(1), at)}`
  // Loading a module runs its code, which `check` must not do.
  if (scope.dryRun) return () => true
  return options === undefined ? module : { [module]: options }
}

function mapValues<From>(
  record: Record<string, From>,
  change: (value: From, key: string) => unknown,
): Record<string, unknown> {
  return Object.fromEntries(Object.entries(record).map(([key, one]) => [key, change(one, key)]))
}

function translateWhen(scope: Scope, setting: WhenSetting, at: KeyPath): object {
  const conditions = (part: 'payload' | 'headers'): object | undefined =>
    setting[part] && {
      [part]: mapValues(setting[part], (one, key) =>
        translateCondition(scope, one, [...at, part, key]),
      ),
    }
  return { ...setting, ...conditions('payload'), ...conditions('headers') }
}

function translateCondition(scope: Scope, value: unknown, at: KeyPath): unknown {
  if (Array.isArray(value))
    return value.map((one, index) => translateCondition(scope, one, [...at, index]))
  if (typeof value === 'number') return translateNumber(scope, value, at)
  try {
    return isRecord(value) ? new RegExp(value.regex as string) : value
  } catch {
    return scope.report.error(scope.locate(at), 'This is not a valid regular expression.')
  }
}

/** A payload's field may be a number or text, and is compared strictly. */
function translateNumber(scope: Scope, value: number, at: KeyPath): unknown {
  const typed = scope.rawText(at) ?? String(value)
  if (Number.isInteger(value) && !Number.isSafeInteger(value)) {
    const message = 'This number is too long to be compared exactly. If it is text, quote it.'
    return scope.report.error(scope.locate(at), message)
  }
  // A spelling such as 1.10 or 010 is likely a version or a code.
  if (typed !== String(value)) {
    const message = 'It is compared as a number, and never matches text. If it is text, quote it.'
    scope.report.warn(scope.locate(at), message)
  }
  return value
}

function translateCommand(
  scope: RouteScope,
  { cwd, env, ...rest }: RunSetting,
  at: KeyPath,
): object {
  return {
    ...rest,
    ...(cwd && { cwd: expandHome(cwd) }),
    ...(env && {
      env: mapValues(env, (one, key) => resolveVariable(scope, one, [...at, 'env', key])),
    }),
  }
}

function resolveVariable(scope: RouteScope, setting: SecretText, at: KeyPath): string {
  const value = resolveSetting(scope, setting, at)
  if (!('value' in withoutSecrets({ value }, scope.secrets))) {
    const message = "It holds the route's secret, which no command gets, so it will not be set."
    scope.report.warn(scope.locate(at), `${message} Give the webhook a secret of its own.`)
  }
  return value
}

/** The settings of Clone, Deploy or Release. */
type GitHookSetting = Partial<DeploySetting & ReleaseSetting>

const PATH_KEYS = ['workTree', 'gitDir', 'root'] as const
const COMMAND_KEYS = ['beforePull', 'afterPull', 'command', 'build', 'restart', 'health'] as const

// A key that is absent stays absent, since the hooks take `undefined` for an unset variable.
function translateGitHook(scope: RouteScope, setting: GitHookSetting, at: KeyPath): object {
  const options: Record<string, unknown> = {
    ...setting,
    ...translateToken(scope, setting, at),
    ...translateStatus(scope, setting, at),
  }
  for (const key of PATH_KEYS) if (setting[key]) options[key] = resolvePath(scope, setting[key])
  for (const key of COMMAND_KEYS) {
    if (setting[key]) options[key] = translateStep(scope, setting[key], [...at, key])
  }
  const url = setting.url && resolveSetting(scope, setting.url, [...at, 'url'])
  // As for git, it is a path unless it has a colon before its first slash.
  if (url) options.url = /^[^/]*:/.test(url) ? url : resolvePath(scope, url)
  const { commit } = setting
  if (commit) options.commit = (payload: object) => valueAtPath(payload, commit)
  return options
}

/** An argument list or a URL stays as it is. A health check may have options inside `command`. */
function translateStep(scope: RouteScope, step: unknown, at: KeyPath): unknown {
  if (!isRecord(step)) return step
  const { command } = step
  return {
    ...translateCommand(scope, step, at),
    ...(isRecord(command) && { command: translateStep(scope, command, [...at, 'command']) }),
  }
}

/** Where an `import` beside the config would find it. */
function findModule(scope: Scope, specifier: string, at: KeyPath): string {
  let path = ''
  try {
    path = /^[./~]/.test(specifier)
      ? resolvePath(scope, specifier)
      : fileURLToPath(resolvePackage(specifier, pathToFileURL(join(scope.folder, '/')).href))
  } catch {
    // Reported below.
  }
  if (!existsSync(path)) {
    const message = `This module is not found from ${scope.folder}. A file's name starts with "+./".`
    scope.report.error(scope.locate(at), message)
  }
  return path
}
