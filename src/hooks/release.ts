import { join, resolve } from 'node:path'
import type { ReleaseOptions } from '../chain/hook-options/release.js'
import type { FromDelivery } from '../chain/hook-options/command.js'
import { compileLog } from '../log/log.js'
import type { Log } from '../log/log.js'
import { OptionError, checkCount, checkKeys, invalidOption } from '../option-error.js'
import { compileCommand } from './deployment/commands.js'
import { DEPLOYMENT_OPTIONS, compileDeployment } from './deployment/deployment.js'
import { compileSettings } from './git/options.js'
import { findSetUpProblems } from './release/check-set-up.js'
import { ReleaseController } from './release/controller.js'
import { compileHealth } from './release/health.js'
import type { BuildPlan } from './release/build.js'
import { readRecord } from './release/record.js'
import type { Entry, ReleaseEvent } from './release/record.js'
import { liveCommit, readRoot } from './release/root.js'
import { checkSharedPaths } from './release/shared-paths.js'
import { compileStatus } from './status/status.js'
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
  /** The branch or tag that it was last deployed for, such as `refs/heads/main`. `list` always sets it. */
  ref?: string
  /** The first line of the commit's message, or `''` if 0.2.0 built it. `list` always sets it. */
  title?: string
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

/** What {@link release} returns. */
export type ReleaseHookWithHistory<E extends string = string> = ReleaseHook<E> & {
  /** The last 100 things that happened to the root, newest first. */
  history(): Promise<ReleaseEvent[]>
}

/** The hook's methods as the CLI and the page call them, with their own log and abort signal. */
export interface ReleaseControls {
  list(): Promise<Release[]>
  history(): Promise<ReleaseEvent[]>
  rollback(
    name?: string,
    caller?: { log?: Log; signal?: AbortSignal; from?: string },
  ): Promise<Release>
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
export function release<E extends string = string>(
  options: ReleaseOptions<E>,
): ReleaseHookWithHistory<E> {
  checkKeys('release', options, OPTIONS)
  const root = resolve(checkText('release.root', options.root, "a folder's path"))
  const plan = compilePlan(root, options as ReleaseOptions)
  const openReporter = compileStatus('release', { ...options, url: plan.settings.url })
  const controller = new ReleaseController(root, plan, {
    restart:
      options.restart === undefined
        ? undefined
        : compileCommand('release.restart', options.restart),
    health: compileHealth(options.health),
    openReporter,
  })

  const step = compileDeployment('release', options, plan.settings, {
    traits: {
      hideSecrets: (fixed) => void controller.appSecrets.push(...fixed),
      watchClosing: (closing) => void (controller.closing = closing),
      finishInterrupted: (log, signal) => controller.finishInterrupted(log, signal),
      isSwitching: async () => (await readRecord(root)).switching !== undefined,
      checkSetUp: () => Promise.resolve(findSetUpProblems(root, plan.shared, options.restart)),
    },
    openReporter,
    deploy: (run) => controller.deploy(run),
    readLive: async () => liveCommit(await readRoot(root)),
    async readState() {
      const snapshot = await readRoot(root)
      const { failed, rolledBack, switching } = snapshot.record
      const deployed = liveCommit(snapshot)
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
    async history() {
      const { history = [] } = await readRecord(root)
      return history.map(({ queued, afterSwitch, ...event }) => event)
    },
    async rollback(name, { log = compileLog(undefined), signal, from } = {}) {
      if (name !== undefined && typeof name !== 'string') {
        throw invalidOption('rollback(name)', "a release's name", name)
      }
      return describe(
        await controller.rollBack(name, log, signal ?? new AbortController().signal, from),
        true,
      )
    },
  }
  return Object.assign(step, controls)
}

function describe({ name, sha, ref, title = '', createdAt }: Entry, live: boolean): Release {
  return { name, sha, ref, title, live, createdAt }
}

function compilePlan(root: string, options: ReleaseOptions): BuildPlan {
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
