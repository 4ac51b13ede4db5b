import { createApp, loadBuiltIns } from '../app.js'
import type { WebhookApp } from '../app.js'
import { compileChain } from '../chain/chain.js'
import type { QueueStore } from '../chain/queue.js'
import { compileLog } from '../log/log.js'
import type { LogEntry } from '../log/log.js'
import type { Mask } from '../log/secrets.js'
import type { UncheckedOptions } from '../receive/set-up/options.js'
import type { Outcome } from '../receive/outcome.js'
import { describeRequest } from '../receive/answer/report.js'
import type { FailureHooks } from './failure-hooks.js'
import type { QueueSettings, Route } from './format.js'
import { replaceLive, usesLive } from './live-addresses.js'
import { describeError } from './report.js'
import type { Report } from './report.js'

/** The receiver logs refusals and failures itself. */
const ACCEPTED = new Set(['done', 'declined', 'queued', 'duplicate', 'still-running'])

export interface RouteApp extends Route {
  readonly app: WebhookApp
}

/** What a route's app gets from the server, or from `check` in its place. */
interface RouteServices {
  readonly report: Report
  readonly log: (entry: LogEntry) => void
  /** Masks the config's secrets in what a queue stores. */
  readonly mask: Mask
  readonly queueFor: (settings: QueueSettings) => Promise<QueueStore | undefined>
  /** Returns the `access` value that replaces `github-live`. */
  readonly liveAddresses: () => Promise<unknown>
  /** Resolves when the config takes effect. It never does for one that is refused or only checked. */
  readonly started: Promise<void>
  readonly failureHooks?: FailureHooks
  readonly onOutcome?: (route: Route, outcome: Outcome) => void
}

/** Makes each route's app and waits for its hooks to load. Errors go to the report. */
export async function createRouteApps(
  routes: readonly Route[],
  services: RouteServices,
): Promise<RouteApp[]> {
  const made: RouteApp[] = []
  for (const route of routes) {
    try {
      await makeReceiver(route, services, made)
    } catch (error) {
      services.report.error(route.place, describeError(error))
    }
  }
  return made
}

/** An app is added to `made` even if its hooks then fail to load, since it has to be closed. */
async function makeReceiver(
  route: Route,
  services: RouteServices,
  made: RouteApp[],
): Promise<void> {
  const { report, mask, started, failureHooks } = services
  let isReady = false
  const logger = ({ level, message }: LogEntry): void => {
    if (isReady) services.log({ level, message: `${route.path}: ${message}` })
    else if (level === 'warn') report.warn(route.place, message)
  }
  const { access } = route.options
  const options: UncheckedOptions = {
    // The warning below says more than the library's would.
    secret: false,
    ...route.options,
    access: usesLive(access) ? replaceLive(access, await services.liveAddresses()) : access,
    queue: route.queue && (await services.queueFor(route.queue)),
    logger,
    onOutcome(outcome: Outcome) {
      if (ACCEPTED.has(outcome.reason)) logger({ level: 'info', message: summarize(outcome) })
      services.onOutcome?.(route, outcome)
    },
  }
  if (route.unauthenticated) {
    report.warn(
      route.place,
      `${route.path} runs commands with no authentication, for anyone who can reach it from an ` +
        'allowed address. Set a secret.',
    )
  }
  const afterFailure = compileChain(route.onFailure ?? [], loadBuiltIns, 'onFailure')
  const app = createApp(options, {
    answersInTime: true,
    mask,
    started,
    onFailure(delivery, error) {
      if (route.onFailure) failureHooks?.start(afterFailure, compileLog(logger), delivery, error)
    },
    ...route.extension,
  })
  made.push({ ...route, app })
  await Promise.all([app.ready, afterFailure.ready])
  isReady = true
}

function summarize(outcome: Outcome): string {
  const { late, status, reason, durationMs } = outcome
  const end = late ? `ended as ${reason}` : `${status} ${reason}`
  return `${end} for ${describeRequest(outcome)} in ${Math.round(durationMs)} ms`
}
