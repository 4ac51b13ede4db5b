import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import type { HookContext } from '../chain/context.js'
import type { StepArguments } from '../chain/hook.js'
import type { ReleaseOptions } from '../chain/hook-options/release.js'
import type { FromDelivery } from '../chain/hook-options/run.js'
import { getRun, withRun } from '../chain/run.js'
import { compileLog } from '../log/log.js'
import type { Log } from '../log/log.js'
import { OptionError, checkCount, checkKeys, invalidOption } from '../option-error.js'
import { compileCommand } from './deployment/commands.js'
import { DEPLOYMENT_OPTIONS, compileDeployment } from './deployment/deployment.js'
import { compileSettings } from './git/options.js'
import { realPath } from './git/tree.js'
import { lockTree } from './git/work-tree.js'
import { LockScope } from './lock/scope.js'
import { ReleaseError } from './release/error.js'
import { readRoot } from './release/folders.js'
import { compileHealth } from './release/health.js'
import { deployedCommit, publish } from './release/publish.js'
import type { Plan } from './release/publish.js'
import type { Entry } from './release/record.js'
import { rollBack } from './release/rollback.js'
import { checkSharedPaths } from './release/shared.js'
import type { RootContext } from './release/switch.js'
import { checkText } from './run.js'
import { findUnsetOptions } from './unset-options.js'

const OPTIONS = [
  ...(['root', 'url', 'token', 'branch', 'tag', 'submodules', 'timeoutMs'] as const),
  ...(['shared', 'build', 'restart', 'health', 'keep'] as const),
  ...DEPLOYMENT_OPTIONS,
] satisfies (keyof ReleaseOptions)[]

/** A release that has passed its check. */
export interface Release {
  /** The name of its folder in `releases/`. */
  name: string
  sha: string
  /** Whether `current` links to it. */
  live: boolean
  /** In milliseconds since 1970. */
  createdAt: number
}

export type ReleaseHook<E extends string = string> = FromDelivery<unknown, E> & {
  /** The releases that are kept, newest first. */
  list(): Promise<Release[]>
  /**
   * Switches to the named release, or to the one before the live one, restarts and checks its
   * health. If that fails, it switches back and rejects. Resolves to the release that is now live.
   */
  rollback(name?: string): Promise<Release>
}

/** What the command uses of the hook. It has a log and a signal of its own. */
export interface ReleaseControls {
  list(): Promise<Release[]>
  rollback(name?: string, caller?: { log?: Log; signal?: AbortSignal }): Promise<Release>
}

/**
 * A hook that builds each pushed commit in a new folder, and then switches the link `current` to
 * it. A failed build never goes live, and a release that fails its health check is switched back.
 *
 * @example
 * ```ts
 * hook: release({
 *   root: '/srv/site',
 *   url: 'git@github.com:octo-org/site.git',
 *   branch: 'main',
 *   build: { shell: 'npm ci && npm run build' },
 * })
 * ```
 */
export function release<E extends string = string>(options: ReleaseOptions<E>): ReleaseHook<E> {
  checkKeys('release', options, OPTIONS)
  const root = resolve(checkText('release.root', options.root, "a folder's path"))
  const plan = compilePlan(root, options as ReleaseOptions)
  const restart = compileCommand('release.restart', options.restart)
  const health = compileHealth(options.health)
  const { timeoutMs } = plan.settings
  const rootContext = (args: StepArguments, { signal }: LockScope): RootContext => {
    return { root: realPath(root), args, signal, timeoutMs, restart, health }
  }
  // A rollback has no delivery, and its commands must not inherit the webhook's secret either.
  const appSecrets: Buffer[] = []
  let lastSecrets: readonly Buffer[] = []

  const step = compileDeployment('release', options, plan.settings, {
    hideSecrets: (fixed) => void appSecrets.push(...fixed),
    deploy(run) {
      lastSecrets = getRun(run.scope.context).secrets()
      return publish(run, rootContext(run.args, run.scope), plan)
    },
    async readState() {
      const snapshot = await readRoot(root)
      const { failed, rolledBack, switching } = snapshot.record
      const deployed = deployedCommit(snapshot)
      const declined = [deployed, ...failed, ...rolledBack]
      // A run is also needed to finish a switch that was killed.
      return { deployed, isMissed: (sha) => switching !== undefined || !declined.includes(sha) }
    },
  })

  const controls: ReleaseControls = {
    async list() {
      const { good, live } = await readRoot(root)
      return good.map((entry) => describe(entry, entry === live)).reverse()
    },
    async rollback(name, { log = compileLog(undefined), signal } = {}) {
      if (name !== undefined && typeof name !== 'string') {
        throw invalidOption('rollback(name)', "a release's name", name)
      }
      if (!existsSync(root)) throw new ReleaseError(`${root} has no release to roll back to.`)
      const bare = {
        provider: '',
        headers: {},
        verified: false,
        attempt: 1,
        ...(signal && { signal }),
      }
      const context = withRun(bare as HookContext, {
        secrets: () => [...appSecrets, ...lastSecrets],
      })
      return LockScope.open(log, context, async (scope) => {
        await lockTree(plan.settings, scope)
        const args: StepArguments = [{}, 'rollback', '', log, scope.context]
        return describe(await rollBack(rootContext(args, scope), name), true)
      })
    },
  }
  return Object.assign(step, controls)
}

function describe({ name, sha, createdAt }: Entry, live: boolean): Release {
  return { name, sha, live, createdAt }
}

function compilePlan(root: string, options: ReleaseOptions): Plan {
  const unset = findUnsetOptions(options).find((name) => name === 'branch' || name === 'tag')
  if (unset) {
    throw new OptionError(
      `\`release.${unset}\` is undefined, as an unset variable would be. Set it, or leave it out ` +
        "to follow the remote's default branch.",
    )
  }
  const { shared = [], keep = 5 } = options
  const settings = compileSettings('release', { ...options, workTree: join(root, 'repo') }, 'reset')
  return {
    settings: { ...settings, releaseRoot: root },
    shared: checkSharedPaths(shared),
    build: compileCommand('release.build', options.build),
    keep: checkCount('release.keep', keep),
  }
}
