// Hooks as the file spells them, turned into the named hooks that `createWebhookApp` takes.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { resolve as resolvePackage } from 'import-meta-resolve'
import { builtInHooks } from '../../hooks/built-in.js'
import { withoutSecrets } from '../../log/secrets.js'
import { isRecord } from '../../option-error.js'
import type { KeyPath } from '../config/syntax.js'
import { expandHome } from '../config/values.js'
import { describeError } from '../report.js'
import type { DeploySetting, HookSetting, RunSetting, WhenSetting } from './hook-schema.js'
import { resolvePath, resolveSetting } from './scope.js'
import type { Scope } from './scope.js'
import type { SecretText } from './values.js'

export interface Listed {
  readonly name: string
  /** Nothing for a module that is named alone. */
  readonly options: unknown
  readonly at: KeyPath
}

/** The hooks in the order in which they run, however they are nested. */
export function listHooks(hook: HookSetting, at: KeyPath): Listed[] {
  if (Array.isArray(hook)) return hook.flatMap((one, index) => listHooks(one, [...at, index]))
  if (typeof hook === 'string') return [{ name: hook, options: undefined, at }]
  const entries = Object.entries<unknown>(hook)
  return entries.map(([name, options]) => ({ name, options, at: [...at, name] }))
}

/** A scope within one route. */
interface RouteScope extends Scope {
  readonly secrets: readonly string[]
}

export function hookOf(scope: Scope, listed: Listed, secrets: readonly string[]): unknown {
  if (listed.name.startsWith('+')) return moduleOf(scope, listed)
  const { report } = scope
  const known = report.problems.length
  const options = optionsOf({ ...scope, secrets }, listed)
  // A value that could not be read stands in as '', which the hook would complain of as well.
  const sound = report.problems.slice(known).every(({ severity }) => severity !== 'error')
  try {
    // The app would find the same fault, but not its line.
    if (sound) builtInHooks[listed.name as 'Run'](options as never)
  } catch (error) {
    report.error(scope.locate(listed.at), describeError(error))
  }
  return { [listed.name]: options }
}

function optionsOf(scope: RouteScope, { name, options, at }: Listed): object {
  if (name === 'When') return whenOf(scope, options as WhenSetting, at)
  if (name !== 'Run') return cloneOf(scope, options as DeploySetting, at)
  const { cwd = '.' } = options as RunSetting
  return { ...runOf(scope, options as RunSetting, at), cwd: resolvePath(scope, cwd) }
}

function moduleOf(scope: Scope, { name, options, at }: Listed): unknown {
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

function whenOf(scope: Scope, setting: WhenSetting, at: KeyPath): object {
  const conditions = (part: 'payload' | 'headers'): object | undefined =>
    setting[part] && {
      [part]: mapValues(setting[part], (one, key) => expectedOf(scope, one, [...at, part, key])),
    }
  return { ...setting, ...conditions('payload'), ...conditions('headers') }
}

function expectedOf(scope: Scope, value: unknown, at: KeyPath): unknown {
  if (Array.isArray(value)) return value.map((one, index) => expectedOf(scope, one, [...at, index]))
  if (Number.isInteger(value) && !Number.isSafeInteger(value)) {
    return scope.report.error(scope.locate(at), 'This number is too long to be compared exactly.')
  }
  try {
    return isRecord(value) ? new RegExp(value.regex as string) : value
  } catch {
    return scope.report.error(scope.locate(at), 'This is not a valid regular expression.')
  }
}

function runOf(scope: RouteScope, { cwd, env, ...rest }: RunSetting, at: KeyPath): object {
  return {
    ...rest,
    ...(cwd && { cwd: expandHome(cwd) }),
    ...(env && { env: mapValues(env, (one, key) => variableOf(scope, one, [...at, 'env', key])) }),
  }
}

function variableOf(scope: RouteScope, setting: SecretText, at: KeyPath): string {
  const value = resolveSetting(scope, setting, at)
  if (!('value' in withoutSecrets({ value }, scope.secrets))) {
    const message = "It holds the route's secret, which no command gets, so it will not be set."
    scope.report.warn(scope.locate(at), `${message} Give the webhook a secret of its own.`)
  }
  return value
}

function cloneOf(scope: RouteScope, setting: DeploySetting, at: KeyPath): object {
  const { workTree, gitDir } = setting
  const url = setting.url && resolveSetting(scope, setting.url, [...at, 'url'])
  const steps = (['beforePull', 'afterPull', 'command'] as const).flatMap((key) => {
    const step = setting[key]
    return !step || Array.isArray(step) ? [] : [[key, runOf(scope, step, [...at, key])] as const]
  })
  return {
    ...setting,
    ...Object.fromEntries(steps),
    workTree: resolvePath(scope, workTree),
    ...(gitDir && { gitDir: resolvePath(scope, gitDir) }),
    // Like git, it takes what has no colon before its first slash for a path.
    ...(url && { url: /^[^/]*:/.test(url) ? url : resolvePath(scope, url) }),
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
