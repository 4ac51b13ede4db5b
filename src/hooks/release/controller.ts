// The entry points of `release`: a delivery, a rollback, and the recovery of an unfinished switch.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import type { HookContext } from '../../chain/context.js'
import type { StepArguments } from '../../chain/hook.js'
import { getRun } from '../../chain/run.js'
import type { Log } from '../../log/log.js'
import { errorMessage } from '../../log/text.js'
import type { DeployStep } from '../deployment/commands.js'
import type { DeployRun, DeployResult } from '../deployment/destination.js'
import { lockTree } from '../git/work-tree.js'
import { LockScope } from '../lock/scope.js'
import { NO_STATUSES } from '../status/status.js'
import type { OpenReporter, StatusReporter } from '../status/status.js'
import { warnOnWindows } from '../windows.js'
import { InterruptedError, ReleaseError, SwitchError } from './error.js'
import type { HealthCheck } from './health.js'
import { locateThisProcess } from './processes.js'
import { publish } from './publish.js'
import type { BuildPlan } from './build.js'
import { readRecord } from './record.js'
import type { Entry } from './record.js'
import { recover } from './recover.js'
import { rollBack } from './rollback.js'
import { LockedRoot } from './root.js'
import type { Site } from './site.js'

const FIRST_RETRY_MS = 1000
const LONGEST_RETRY_MS = 60_000

export interface Commands {
  readonly restart: DeployStep | undefined
  readonly health: HealthCheck | undefined
  readonly openReporter: OpenReporter
}

/** One `release` hook. */
export class ReleaseController {
  /**
   * Aborted when the app that holds the hook begins to close. `undefined` in a CLI command with no
   * app.
   */
  closing: AbortSignal | undefined
  /**
   * The app's fixed secrets, to hide from the commands of a rollback, which has no delivery to
   * supply them.
   */
  readonly appSecrets: Buffer[] = []
  readonly #root: string
  readonly #plan: BuildPlan
  readonly #commands: Commands
  readonly #runsIn = locateThisProcess()
  #lastSecrets: readonly Buffer[] = []
  #isRecoveryPlanned = false

  constructor(root: string, plan: BuildPlan, commands: Commands) {
    this.#root = root
    this.#plan = plan
    this.#commands = commands
  }

  async deploy(run: DeployRun): Promise<DeployResult> {
    warnOnWindows('release', run.scope.log)
    this.#lastSecrets = getRun(run.scope.context).secrets()
    const site = this.#site(run.args, run.scope, run.statuses)
    return this.#watch(run.scope.log, publish(run, site, this.#plan))
  }

  async rollBack(
    name: string | undefined,
    log: Log,
    signal: AbortSignal,
    from?: string,
  ): Promise<Entry> {
    if (!existsSync(this.#root))
      throw new ReleaseError(`${this.#root} has no release to roll back to.`)
    return this.#watch(
      log,
      this.#locked('rollback', log, signal, (site) => rollBack(site, name, from)),
    )
  }

  /** Rejects if the release that was being switched to has failed. */
  async finishInterrupted(log: Log, signal: AbortSignal): Promise<void> {
    // A damaged record is reported by the first run.
    if (!(await readRecord(this.#root).catch(() => undefined))?.switching) return
    const failure = await this.#watch(log, this.#recover(log, signal))
    if (failure) throw failure
  }

  #recover(log: Log, signal: AbortSignal): Promise<SwitchError | undefined> {
    return this.#locked('recovery', log, signal, (site) => recover(site, this.#plan.keep))
  }

  #locked<Result>(
    event: string,
    log: Log,
    signal: AbortSignal,
    work: (site: Site) => Promise<Result>,
  ): Promise<Result> {
    return LockScope.withoutDelivery(
      log,
      signal,
      [...this.appSecrets, ...this.#lastSecrets],
      async (scope) => {
        await lockTree(this.#plan.settings, scope)
        return work(this.#site([{}, event, '', log, scope.context], scope, NO_STATUSES))
      },
    )
  }

  /**
   * If `work` fails, schedules a recovery: EMFILE, ENOSPC or a lost lock can leave a switch
   * unfinished.
   */
  async #watch<Result>(log: Log, work: Promise<Result>): Promise<Result> {
    try {
      return await work
    } catch (error) {
      if (error instanceof InterruptedError) throw error
      const isSettled = await readRecord(this.#root).then(
        ({ switching }) => !switching,
        () => false,
      )
      if (!isSettled) this.#recoverLater(log, FIRST_RETRY_MS)
      throw error
    }
  }

  #recoverLater(log: Log, afterMs: number): void {
    const tryNow = async (): Promise<void> => {
      this.#isRecoveryPlanned = false
      if (this.closing?.aborted || !(await readRecord(this.#root)).switching) return
      await this.#recover(log, new AbortController().signal)
    }
    const tryAgain = (error: unknown): void => {
      if (error instanceof ReleaseError || error instanceof SwitchError) return
      log.error(`The switch in ${this.#root} cannot be finished yet: ${errorMessage(error)}`)
      this.#recoverLater(log, Math.min(2 * afterMs, LONGEST_RETRY_MS))
    }
    if (this.#isRecoveryPlanned) return
    this.#isRecoveryPlanned = true
    setTimeout(() => void tryNow().catch(tryAgain), afterMs).unref()
  }

  #site(args: StepArguments, scope: LockScope, ownStatuses: StatusReporter): Site {
    const { restart, health, openReporter } = this.#commands
    const { timeoutMs, url } = this.#plan.settings
    const { log, signal } = scope
    const { closing } = this
    const root = new LockedRoot(this.#root, scope)
    const deploysItself = closing && this.#runsIn(join(root.path, 'releases'))
    const statusesOf: Site['statusesOf'] = async ({ origin }) => {
      // 0.2.0 recorded no origin, so use the current delivery's reporter.
      if (!origin) return ownStatuses
      const { provider, verified, delivery } = origin
      const repository = { fullName: origin.repository, urls: url ? [url] : [] }
      const context: HookContext = { ...scope.context, provider, verified, repository, signal }
      return openReporter([{}, '', delivery, log, context])
    }
    const self = deploysItself ? { closing, runsIn: this.#runsIn } : undefined
    return { root, args, log, signal, timeoutMs, restart, health, self, statusesOf }
  }
}
