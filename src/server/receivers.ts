import { createApp } from '../app.js'
import type { WebhookApp } from '../app.js'
import type { LogEntry } from '../log/log.js'
import type { Mask } from '../log/secrets.js'
import type { QueueStore } from '../chain/queue.js'
import type { UncheckedOptions } from '../receive/options.js'
import type { Outcome } from '../receive/outcome.js'
import { describeRequest } from '../receive/report.js'
import type { QueueSettings, Route } from './format.js'
import { describeError } from './report.js'
import type { Report } from './report.js'

/** The receiver logs refusals and failures itself. */
const ACCEPTED = new Set(['done', 'declined', 'queued', 'duplicate', 'still-running'])

export interface Receiving extends Route {
  readonly app: WebhookApp
}

export interface Surroundings {
  readonly report: Report
  readonly log: (entry: LogEntry) => void
  /** Masks the config's secrets in what a queue stores. */
  readonly mask: Mask
  readonly queueFor: (settings: QueueSettings) => Promise<QueueStore | undefined>
}

/** Makes each route's app and waits for its hooks to load. What fails goes to the report. */
export async function makeReceivers(
  routes: readonly Route[],
  surroundings: Surroundings,
): Promise<Receiving[]> {
  const made: Receiving[] = []
  for (const route of routes) {
    try {
      await makeReceiver(route, surroundings, made)
    } catch (error) {
      surroundings.report.error(route.place, describeError(error))
    }
  }
  return made
}

async function makeReceiver(
  route: Route,
  { report, log, mask, queueFor }: Surroundings,
  made: Receiving[],
): Promise<void> {
  let logger = ({ level, message }: LogEntry): void => {
    if (level === 'warn') report.warn(route.place, message)
  }
  const options: UncheckedOptions = {
    // The warning below says more than the library's would.
    secret: false,
    ...route.options,
    queue: route.queue && (await queueFor(route.queue)),
    logger: (entry: LogEntry) => logger(entry),
    onOutcome(outcome: Outcome) {
      if (ACCEPTED.has(outcome.reason)) logger({ level: 'info', message: summaryOf(outcome) })
      return (route.options.onOutcome as ((outcome: Outcome) => unknown) | undefined)?.(outcome)
    },
  }
  if (route.unauthenticated) {
    report.warn(
      route.place,
      `${route.path} runs commands with no authentication, for anyone who can reach it from an ` +
        'allowed address. Set a secret.',
    )
  }
  const app = createApp(options, { answersInTime: true, mask, ...route.extension })
  made.push({ ...route, app })
  await app.ready
  logger = ({ level, message }) => log({ level, message: `${route.path}: ${message}` })
}

function summaryOf(outcome: Outcome): string {
  const { late, status, reason, durationMs } = outcome
  const end = late ? `ended as ${reason}` : `${status} ${reason}`
  return `${end} for ${describeRequest(outcome)} in ${Math.round(durationMs)} ms`
}
