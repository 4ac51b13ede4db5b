// Reads a config for a subcommand that needs only part of it. An operator's shell lacks the server's
// secrets, so a value is resolved only when it is used.
import type { Command } from 'commander'
import type { SecretRegistry } from '../log/secrets.js'
import type { ConfigFile } from '../server/format.js'
import { translateHook } from '../server/own-format/hooks.js'
import { listHooks, openAll } from '../server/own-format/list-hooks.js'
import type { Listed } from '../server/own-format/list-hooks.js'
import { createScope } from '../server/own-format/scope.js'
import type { Scope, ScopeInput } from '../server/own-format/scope.js'
import { translate } from '../server/own-format/translate.js'
import { Failure, Report, describeProblem } from '../server/report.js'
import { routeKey } from '../server/router.js'
import { Sources } from '../server/sources.js'

const NO_FLAGS = { all: () => [], last: () => undefined, isOn: () => false }

function createInput(report: Report, sources = new Sources(report)): ScopeInput {
  return { env: process.env, report, read: sources.text, conceal() {}, dryRun: true }
}

function firstError({ problems }: Report): Failure {
  const errors = problems.filter(({ severity }) => severity === 'error')
  return new Failure(errors.slice(0, 1).map(describeProblem).join())
}

export interface ConfigRoute {
  readonly path: string
  /** As the config spells it. */
  readonly key: string
  readonly hooks: readonly Listed[]
}

export class PartialConfig {
  readonly path: string
  readonly scope: Scope
  readonly routes: readonly ConfigRoute[]
  readonly #file: ConfigFile

  constructor(path: string) {
    const report = new Report()
    // An error in one route must not prevent work on another.
    report.allowDisabled = true
    const sources = new Sources(report)
    const file = sources.config(path)
    const scope = file && createScope(file, createInput(report, sources))
    if (!scope || report.failed) throw firstError(report)
    this.path = path
    this.scope = scope
    this.#file = file
    this.routes = Object.entries(scope.config.routes).map(([key, { hook = [] }]) => ({
      path: routeKey(key),
      key,
      hooks: listHooks(hook, ['routes', key, 'hook']),
    }))
  }

  /** Returns the route that `--route` names, or the only one that has a hook of these kinds. */
  chooseRoute(route: string | undefined, kinds: readonly string[], command: Command): ConfigRoute {
    const { report } = this.scope
    // Without `--route`, the route with the error may be the one that was meant.
    if (route === undefined && report.disabled.size > 0) {
      throw new Failure(`${firstError(report).message} For another route, give --route.`)
    }
    if (route !== undefined && report.disabled.has(routeKey(route))) throw firstError(report)
    const what = `a ${kinds.join(' or ')} hook`
    const all = this.routes.filter(({ hooks }) =>
      openAll(hooks).some(({ name }) => kinds.includes(name)),
    )
    if (all.length === 0) throw new Failure(`${this.path} has no route with ${what}.`)
    const [first, second] = all.filter(
      ({ path }) => route === undefined || path === routeKey(route),
    )
    if (first && !second) return first
    const paths = all.map(({ path }) => path).join(', ')
    return command.error(`error: --route must name a route with ${what}: ${paths}.`)
  }

  /** Runs a translation of part of the config, and throws its first error. */
  resolve<Result>(work: (scope: Scope) => Result, { dryRun = true } = {}): Result {
    const report = new Report()
    const result = work({ ...this.scope, ...createInput(report), dryRun })
    if (report.failed) throw firstError(report)
    return result
  }

  /** The options of a built-in hook, but only those that are named. */
  resolveOptions(listed: Listed, keys: readonly string[]): unknown {
    const options = Object.entries(listed.options as object).filter(([key]) => keys.includes(key))
    const part = { ...listed, options: Object.fromEntries(options) }
    const hook = this.resolve((scope) => translateHook(scope, part, []))
    return (hook as Record<string, unknown>)[listed.name]
  }

  /** Adds those of the config's secrets that can be read here. */
  collectSecrets({ add }: SecretRegistry): void {
    translate({ ...createInput(new Report()), conceal: add, files: [this.#file], flags: NO_FLAGS })
  }
}
