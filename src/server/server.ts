import type { Router } from 'express'
import { SecretRegistry } from '../log/secrets.js'
import { errorMessage } from '../log/text.js'
import { FailureHooks } from './failure-hooks.js'
import type { Route, ServerSettings } from './format.js'
import { listen } from './listener.js'
import type { Listener } from './listener.js'
import { LiveAddresses, usesLive } from './live-addresses.js'
import { load } from './load.js'
import type { LoadRequest, Plan } from './load.js'
import { ServerLog } from './log.js'
import { Metrics } from './metrics.js'
import type { RouteSnapshot } from './metrics.js'
import { claimPidFile } from './pid-file.js'
import { Queues } from './queues.js'
import { createRouteApps } from './route-apps.js'
import type { RouteApp } from './route-apps.js'
import { describeError } from './report.js'
import type { Report } from './report.js'
import { createSite } from './site.js'
import type { Sources } from './sources.js'

/** One loaded config. A request finishes under the config that was current when it arrived. */
interface Generation {
  readonly plan: Plan
  readonly routeApps: readonly RouteApp[]
  readonly site: Router
}

/** The settings that a reload cannot change. */
const FIXED: Record<string, (settings: ServerSettings) => unknown> = {
  host: ({ host }) => host,
  port: ({ port }) => port,
  'TLS on or off': ({ tls }) => Boolean(tls),
  'pid file': ({ pidFile }) => pidFile,
}

/** The running server. Its calls must not overlap, except that `stop` may be called again. */
export class Server {
  readonly secrets = new SecretRegistry()
  readonly log = new ServerLog(this.secrets.mask)
  /** The files of the last config that was read, good or bad. */
  sources: Sources | undefined
  readonly #request: LoadRequest
  /** The current apps, and those of earlier configs that are still finishing. */
  readonly #open = new Set<RouteApp>()
  readonly queues = new Queues()
  readonly #metrics = new Metrics()
  readonly #failureHooks = new FailureHooks(this.secrets.mask)
  readonly #liveAddresses: LiveAddresses
  #stopping = false
  #current: Generation | undefined
  #bound: { listener: Listener; settings: ServerSettings } | undefined

  constructor(request: LoadRequest) {
    this.#request = request
    const warn = (message: string): void => this.log.write('warn', message)
    this.#liveAddresses = new LiveAddresses(request.env.GITHUB_API_URL || undefined, warn)
  }

  get plan(): Plan | undefined {
    return this.#current?.plan
  }

  /** The pid file from the start, since a reload cannot change it. */
  get pidFile(): string | undefined {
    return this.#bound?.settings.pidFile
  }

  get url(): string | undefined {
    return this.#bound?.listener.url
  }

  /** Starts, or reloads. If the report has an error, nothing has changed. */
  async apply(): Promise<Report> {
    const { plan, report, sources } = await load(
      this.#request,
      this.secrets,
      this.#current ? 'reload' : 'start',
    )
    this.sources = sources
    if (!plan) return report
    const queues = this.queues.beginChange()
    let start = (): void => undefined
    const routeApps = await createRouteApps(plan.routes, {
      report,
      log: this.log.entry,
      mask: this.secrets.mask,
      queueFor: queues.storeFor,
      liveAddresses: () => this.#liveAddresses.open(),
      started: new Promise((resolve) => (start = resolve)),
      failureHooks: this.#failureHooks,
      onOutcome: (route, outcome) => {
        if (plan.metrics) this.#metrics.record(this.#label(route, plan), outcome)
      },
    })
    try {
      if (!report.failed) {
        const site = await createSite(plan, routeApps, this)
        await this.#prepare(plan, report)
        // Nothing below can fail or wait, so no request sees half of a change.
        this.secrets.hideFromCommands()
        queues.commit()
        this.#retire(this.#current?.routeApps ?? [])
        this.#current = { plan, routeApps, site }
        start()
      }
    } catch (error) {
      report.error({}, describeError(error))
    }
    for (const routeApp of routeApps) this.#open.add(routeApp)
    if (report.failed) this.#retire(routeApps)
    if (!this.plan?.routes.some(({ options }) => usesLive(options.access)))
      this.#liveAddresses.close()
    return report
  }

  isStopping(): boolean {
    return this.#stopping
  }

  async scrape(): Promise<string> {
    const plan = this.plan as Plan
    const snapshot = async (route: Route): Promise<RouteSnapshot> => {
      const label = this.#label(route, plan)
      try {
        const stats = route.queue && (await this.queues.view(route.queue).stats())
        return { route: label, stats }
      } catch (error) {
        this.log.write('warn', `${route.path}: The metrics lack its queue: ${errorMessage(error)}`)
        return { route: label, stats: undefined }
      }
    }
    return this.#metrics.format(await Promise.all(plan.routes.map(snapshot)))
  }

  /** Returns a route's metrics label: its masked path, numbered if masking makes several equal. */
  #label(route: Route, { routes }: Plan): string {
    const masked = this.secrets.mask(route.path)
    if (masked === route.path) return masked
    const alike = routes.filter(({ path }) => this.secrets.mask(path) === masked)
    return alike.length > 1 ? `${masked} (${alike.indexOf(route) + 1})` : masked
  }

  async #prepare(plan: Plan, report: Report): Promise<void> {
    const { settings } = plan
    if (!this.#bound && settings.pidFile) claimPidFile(settings.pidFile)
    this.log.open(settings)
    this.#bound ??= {
      settings,
      listener: await listen(
        plan,
        (req, res, next) => this.#current?.site(req, res, next),
        (error) => this.log.write('error', `A connection was not accepted: ${error.message}`),
      ),
    }
    for (const [key, read] of Object.entries(FIXED)) {
      if (read(settings) === read(this.#bound.settings)) continue
      report.warn({ key }, 'This cannot change on a reload. Restart the server to apply it.')
    }
    if (this.#current && plan.certificate) this.#bound.listener.renew(plan.certificate)
  }

  #retire(routeApps: readonly RouteApp[]): void {
    for (const one of routeApps) void one.app.close().then(() => this.#open.delete(one))
  }

  /** Stops taking new work, and waits for running hooks. With `abort`, it aborts them first. */
  async stop({ abort = false } = {}): Promise<void> {
    this.#stopping = true
    const close = (apps: RouteApp[]): Promise<unknown> =>
      Promise.all(apps.map(({ app }) => app.close(abort ? { timeoutMs: 0 } : {})))
    if (this.plan?.storeWhileDraining && !abort) {
      const unqueued = [...this.#open].filter(({ queue }) => !queue)
      await Promise.all([this.queues.stopWorkers(), close(unqueued)])
      await this.#failureHooks.finish()
    }
    this.#bound?.listener.close()
    this.#liveAddresses.close()
    await Promise.all([close([...this.#open]), this.queues.closeUnused()])
    if (abort) this.#failureHooks.abort()
    await this.#failureHooks.finish()
  }

  /** Ends the connections that are left after `stop`. */
  async hangUp(): Promise<void> {
    await this.#bound?.listener.hangUp()
  }
}
