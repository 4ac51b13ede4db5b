import type { Router } from 'express'
import type { Settings } from './format.js'
import { listen } from './listener.js'
import type { Listener } from './listener.js'
import { load } from './load.js'
import type { LoadRequest, Plan } from './load.js'
import { ServerLog } from './log.js'
import { claimPidFile } from './pid-file.js'
import { Queues } from './queues.js'
import { makeReceivers } from './receivers.js'
import type { Receiving } from './receivers.js'
import { describeError } from './report.js'
import type { Report } from './report.js'
import { SecretRegistry } from '../log/secrets.js'
import { siteOf } from './site.js'
import type { Sources } from './sources.js'

/** What one config became. A request stays with the one that it arrived under. */
interface Generation {
  readonly plan: Plan
  readonly receivers: readonly Receiving[]
  readonly site: Router
}

const FIXED: Record<string, (settings: Settings) => unknown> = {
  host: ({ host }) => host,
  port: ({ port }) => port,
  'TLS on or off': ({ tls }) => Boolean(tls),
  'pid file': ({ pidFile }) => pidFile,
}

/** The running server. Its calls must not overlap, except that `stop` may be called again. */
export class Server {
  readonly secrets = new SecretRegistry()
  readonly log = new ServerLog(this.secrets.mask)
  /** The files of the last reading, good or bad. */
  sources: Sources | undefined
  readonly #request: LoadRequest
  /** Those that serve, and those of earlier configs that are still finishing. */
  readonly #open = new Set<Receiving>()
  readonly #queues = new Queues()
  #current: Generation | undefined
  #bound: { listener: Listener; settings: Settings } | undefined

  constructor(request: LoadRequest) {
    this.#request = request
  }

  get plan(): Plan | undefined {
    return this.#current?.plan
  }

  get url(): string | undefined {
    return this.#bound?.listener.url
  }

  /** Starts, or reloads. If the report has an error, nothing has changed. */
  async apply(): Promise<Report> {
    const { plan, report, sources } = await load(this.#request, this.secrets, false)
    this.sources = sources
    if (!plan) return report
    const queues = this.#queues.propose()
    const receivers = await makeReceivers(plan.routes, {
      report,
      log: this.log.entry,
      mask: this.secrets.mask,
      queueFor: queues.storeFor,
    })
    try {
      if (!report.failed) {
        const site = await siteOf(plan, receivers, this.#queues)
        await this.#prepare(plan, report)
        // Nothing below can fail or wait, so no request sees half of a change.
        this.secrets.removeFrom(process.env)
        queues.commit()
        this.#retire(this.#current?.receivers ?? [])
        this.#current = { plan, receivers, site }
      }
    } catch (error) {
      report.error({}, describeError(error))
    }
    for (const receiver of receivers) this.#open.add(receiver)
    if (report.failed) this.#retire(receivers)
    return report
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

  #retire(receivers: readonly Receiving[]): void {
    for (const one of receivers) void one.app.close().then(() => this.#open.delete(one))
  }

  /** Takes nothing new, waits for what is running, and aborts it after `timeoutMs`. */
  async stop(timeoutMs?: number): Promise<void> {
    this.#bound?.listener.close()
    await Promise.all([...this.#open].map(({ app }) => app.close({ timeoutMs })))
  }

  /** Ends the connections that are left after `stop`. */
  async hangUp(): Promise<void> {
    await this.#bound?.listener.hangUp()
  }
}
