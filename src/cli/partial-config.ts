// Reads a config for a subcommand that needs only part of it. An operator's shell lacks the server's
// secrets, so a value is resolved only when it is used.
import type { Command } from 'commander'
import { findUrlSecrets } from '../log/mask-urls.js'
import type { SecretRegistry } from '../log/secrets.js'
import type { ConfigFile, QueueSettings } from '../server/format.js'
import { translateHook } from '../server/own-format/hooks.js'
import { listHooks, openAll } from '../server/own-format/list-hooks.js'
import type { Listed } from '../server/own-format/list-hooks.js'
import { translateQueues } from '../server/own-format/queue.js'
import { createScope } from '../server/own-format/scope.js'
import type { Scope, ScopeInput } from '../server/own-format/scope.js'
import { resolveSecrets, translate } from '../server/own-format/translate.js'
import { Failure, Report, describeProblem } from '../server/report.js'
import { routeKey } from '../server/router.js'
import { Sources } from '../server/sources.js'
import { formats } from './formats.js'

const NO_FLAGS = { all: () => [], last: () => undefined, isOn: () => false }

function createInput(report: Report, sources = new Sources(report)): ScopeInput {
  return { env: process.env, report, read: sources.text, conceal() {}, dryRun: true }
}

function firstError({ problems }: Pick<Report, 'problems'>): Failure {
  const errors = problems.filter(({ severity }) => severity === 'error')
  return new Failure(errors.slice(0, 1).map(describeProblem).join())
}

function wrongFormat(file: ConfigFile): Failure | undefined {
  const { name = 'hookline' } = formats.find((one) => one.recognizes(file, undefined)) ?? {}
  if (name === 'hookline') return undefined
  return new Failure(`${file.path} is in the ${name} format. This command needs hookline's own.`)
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
  #queues: Map<string, QueueSettings> | undefined

  constructor(path: string) {
    const report = new Report()
    // An error in one route must not prevent work on another.
    report.allowDisabled = true
    const sources = new Sources(report)
    const file = sources.config(path)
    const scope = file && createScope(file, createInput(report, sources))
    if (!scope || report.failed) throw (file && wrongFormat(file)) ?? firstError(report)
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
    const named = this.routes.find(({ path }) => route !== undefined && path === routeKey(route))
    if (named && report.disabled.has(named.path)) {
      const { key: prefix = '' } = this.scope.locate(['routes', named.key])
      throw firstError({ problems: report.problems.filter(({ key }) => key?.startsWith(prefix)) })
    }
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

  /** Each queue by its route's key. An error in one route's `queue` goes to `scope.report`. */
  queues(): Map<string, QueueSettings> {
    if (this.#queues) return this.#queues
    const { report } = this.scope
    const known = report.problems.length
    const queues = translateQueues(this.scope)
    if (report.failed) throw firstError({ problems: report.problems.slice(known) })
    return (this.#queues = queues)
  }

  /** A route with no queue needs no `queue.url`. */
  queueOf(key: string): QueueSettings | undefined {
    return this.scope.config.routes[key]?.queue === false ? undefined : this.queues().get(key)
  }

  /** Those of a route's webhook secrets that can be read here. */
  secretsOf({ key }: ConfigRoute): string[] {
    const secrets = resolveSecrets({ ...this.scope, ...createInput(new Report()) }, key)
    return [secrets || []].flat().filter(Boolean)
  }

  /** The options of a built-in hook, but only those that are named. */
  resolveOptions(listed: Listed, keys: readonly string[]): unknown {
    const options = Object.entries(listed.options as object).filter(([key]) => keys.includes(key))
    const part = { ...listed, options: Object.fromEntries(options) }
    const hook = this.resolve((scope) => translateHook(scope, part, []))
    return (hook as Record<string, unknown>)[listed.name]
  }

  /** Adds those of the config's secrets that can be read here. */
  collectSecrets({ add, addMaskOnly }: SecretRegistry): void {
    findUrlSecrets(this.#file.text).forEach(addMaskOnly)
    translate({ ...createInput(new Report()), conceal: add, files: [this.#file], flags: NO_FLAGS })
  }
}
