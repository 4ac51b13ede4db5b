// Prometheus's text format. Every label's value comes from the config or from hookline itself.
import type { Outcome, Reason } from '../receive/outcome.js'

/** From a filter that declines, to a build that takes as long as a command may. */
const BUCKETS_S = [0.01, 0.1, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300, 600]

const RUN_RESULTS: Partial<Record<Reason, string>> = {
  done: 'done',
  declined: 'declined',
  'hook-failed': 'failed',
}

const STATES = ['waiting', 'running', 'done', 'declined', 'failed'] as const

export const METRICS_CONTENT_TYPE = 'text/plain; version=0.0.4; charset=utf-8'

export interface RouteSnapshot {
  readonly route: string
  /** Absent if it has no queue, or if its store did not answer. */
  readonly stats:
    (Record<(typeof STATES)[number], number> & { oldestWaitingAt: number | undefined }) | undefined
}

type Labels = Record<string, string>

interface Histogram {
  /** For each bucket, the runs that took at most that long. */
  buckets: number[]
  count: number
  sum: number
}

const emptyHistogram = (): Histogram => ({ buckets: BUCKETS_S.map(() => 0), count: 0, sum: 0 })

function formatLabels(labels: Labels): string {
  const escape = (value: string): string => value.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n')
  return Object.entries(labels)
    .map(([name, value]) => `${name}="${escape(value)}"`)
    .join(',')
}

/** A sample is what follows the metric's name on its line. */
function formatMetric(name: string, type: string, help: string, samples: string[]): string[] {
  return [`# HELP ${name} ${help}`, `# TYPE ${name} ${type}`, ...samples.map((one) => name + one)]
}

/** The counts since the server started. They outlast reloads. */
export class Metrics {
  /** By their formatted labels. */
  readonly #requests = new Map<string, number>()
  readonly #runs = new Map<string, Histogram>()

  record(route: string, { provider, reason, late, final, durationMs }: Outcome): void {
    if (!late) {
      const labels = formatLabels({ route, provider, reason })
      this.#requests.set(labels, (this.#requests.get(labels) ?? 0) + 1)
    }
    const result = RUN_RESULTS[reason]
    // A request to a broken route fails with no run, and anyone can send one.
    if (result === undefined || (result === 'failed' && !late && !final)) return
    const histogram = this.#histogram(route, result)
    const seconds = durationMs / 1000
    histogram.buckets = histogram.buckets.map((count, at) =>
      seconds <= (BUCKETS_S[at] as number) ? count + 1 : count,
    )
    histogram.count++
    histogram.sum += seconds
  }

  format(routes: readonly RouteSnapshot[]): string {
    // `increase()` misses the first failure of a series that did not start at zero.
    for (const { route } of routes) {
      for (const result of Object.values(RUN_RESULTS)) this.#histogram(route, result)
    }
    const queues = routes.flatMap(({ route, stats }) => (stats ? { route, ...stats } : []))
    const lines = [
      ...formatMetric(
        'hookline_deliveries_total',
        'counter',
        'Requests to a route, by the reason of their answer.',
        [...this.#requests].map(([labels, count]) => `{${labels}} ${count}`),
      ),
      ...formatMetric(
        'hookline_run_duration_seconds',
        'histogram',
        "How long each run of a route's hooks took.",
        [...this.#runs].flatMap(([labels, { buckets, count, sum }]) => [
          ...BUCKETS_S.map((limit, at) => `_bucket{${labels},le="${limit}"} ${buckets[at]}`),
          `_bucket{${labels},le="+Inf"} ${count}`,
          `_sum{${labels}} ${sum}`,
          `_count{${labels}} ${count}`,
        ]),
      ),
      ...formatMetric(
        'hookline_queue_deliveries',
        'gauge',
        'Stored deliveries, by state.',
        queues.flatMap((queue) =>
          STATES.map((state) => `{${formatLabels({ route: queue.route, state })}} ${queue[state]}`),
        ),
      ),
      ...formatMetric(
        'hookline_queue_oldest_waiting_seconds',
        'gauge',
        'The age of the oldest waiting delivery, or 0 if none waits.',
        queues.map(({ route, oldestWaitingAt }) => {
          const ageMs = oldestWaitingAt === undefined ? 0 : Date.now() - oldestWaitingAt
          return `{${formatLabels({ route })}} ${Math.max(0, ageMs) / 1000}`
        }),
      ),
    ]
    return `${lines.join('\n')}\n`
  }

  #histogram(route: string, result: string): Histogram {
    const labels = formatLabels({ route, result })
    const histogram = this.#runs.get(labels) ?? emptyHistogram()
    this.#runs.set(labels, histogram)
    return histogram
  }
}
