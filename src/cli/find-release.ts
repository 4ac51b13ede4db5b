// Makes a config's Release hook from only the settings that a subcommand needs. An operator's shell
// lacks the server's secrets, and a hook with no `catchUp`, `url` or `token` cannot reach a remote.
import type { Command } from 'commander'
import { release } from '../hooks/release.js'
import type { ReleaseControls } from '../hooks/release.js'
import type { SecretRegistry } from '../log/secrets.js'
import { isRecord } from '../option-error.js'
import type { ConfigFile } from '../server/format.js'
import type { ReleaseSetting } from '../server/own-format/hook-schema.js'
import { translateHook } from '../server/own-format/hooks.js'
import { listHooks, openAll } from '../server/own-format/list-hooks.js'
import type { Listed } from '../server/own-format/list-hooks.js'
import { createScope } from '../server/own-format/scope.js'
import type { Scope, ScopeInput } from '../server/own-format/scope.js'
import { translate } from '../server/own-format/translate.js'
import { Failure, Report, describeProblem } from '../server/report.js'
import { routeKey } from '../server/router.js'
import { Sources } from '../server/sources.js'

interface FoundRelease {
  forListing(): ReleaseControls
  /** Adds to `secrets` those of the config's secrets that can be read here. */
  forRollback(secrets: SecretRegistry): ReleaseControls
}

const NO_FLAGS = { all: () => [], last: () => undefined, isOn: () => false }

function createInput(report: Report, sources = new Sources(report)): ScopeInput {
  return { env: process.env, report, read: sources.text, conceal() {}, dryRun: true }
}

function firstError({ problems }: Report): Failure {
  const errors = problems.filter(({ severity }) => severity === 'error')
  return new Failure(errors.slice(0, 1).map(describeProblem).join())
}

export function findRelease(
  path: string,
  route: string | undefined,
  command: Command,
): FoundRelease {
  const report = new Report()
  // An error in one route must not prevent a rollback on another.
  report.allowDisabled = true
  const sources = new Sources(report)
  const file = sources.config(path)
  const scope = file && createScope(file, createInput(report, sources))
  if (!scope || report.failed) throw firstError(report)
  // Without `--route`, the route with the error may be the one that was meant.
  if (route === undefined && report.disabled.size > 0) {
    throw new Failure(`${firstError(report).message} For another route, give --route.`)
  }
  if (route !== undefined && report.disabled.has(routeKey(route))) throw firstError(report)
  const listed = chooseRelease(scope, path, route, command)

  const create = (keys: readonly (keyof ReleaseSetting)[]): ReleaseControls => {
    const entries = Object.entries(listed.options as ReleaseSetting)
    const options = Object.fromEntries(entries.filter(([key]) => keys.includes(key as 'root')))
    const own = new Report()
    const hook = translateHook({ ...scope, ...createInput(own) }, { ...listed, options }, [])
    if (own.failed || !isRecord(hook)) throw firstError(own)
    return release(hook.Release as never)
  }
  return {
    forListing: () => create(['root']),
    forRollback(secrets) {
      collectSecrets(file, secrets)
      return create(['root', 'restart', 'health', 'timeoutMs'])
    },
  }
}

/** Translates the whole config, and ignores its errors, such as a variable that is not set here. */
function collectSecrets(file: ConfigFile, { add }: SecretRegistry): void {
  translate({ ...createInput(new Report()), conceal: add, files: [file], flags: NO_FLAGS })
}

function chooseRelease(
  { config }: Scope,
  path: string,
  route: string | undefined,
  command: Command,
): Listed {
  const all = Object.entries(config.routes).flatMap(([key, { hook = [] }]) =>
    openAll(listHooks(hook, ['routes', key, 'hook']))
      .filter(({ name }) => name === 'Release')
      .map((listed) => ({ route: routeKey(key), listed })),
  )
  if (all.length === 0) throw new Failure(`${path} has no route with a Release hook.`)
  const matching = all.filter((one) => route === undefined || one.route === routeKey(route))
  const [first, second] = matching
  if (!first || matching.some((one) => one.route !== first.route)) {
    const routes = [...new Set(all.map((one) => one.route))].join(', ')
    command.error(`error: --route must name a route with a Release hook: ${routes}.`)
  }
  if (!second) return first.listed
  throw new Failure(`${first.route} has several Release hooks. Give each a route of its own.`)
}
