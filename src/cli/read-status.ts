// What `hookline status` shows. It reads roots and stores, and changes neither.
import type { Release } from '../hooks/release.js'
import type { ReleaseEvent } from '../hooks/release/record.js'
import { SecretRegistry } from '../log/secrets.js'
import type { DeliveryQueue, DeliverySummary } from '../queue/public-types.js'
import { translateQueues } from '../server/own-format/queue.js'
import { makeQueue } from '../server/queues.js'
import { describeError, describeProblem } from '../server/report.js'
import { maskPath } from './deliveries/find-queues.js'
import { makeRelease, releasesOf } from './find-release.js'
import { complain } from './output.js'
import { PartialConfig } from './read-config.js'
import type { ConfigRoute } from './read-config.js'

/** A replay may finish long after newer deliveries, so this many of each state are compared. */
const RECENT = 200

export interface RouteStatus {
  readonly route: string
  readonly live: Release | null
  readonly last: ReleaseEvent | DeliverySummary | null
  /** `null` if the store cannot be read. */
  readonly waiting: number | null
  // These two are for the text, and are not in the JSON.
  readonly handler?: string
  readonly liveSince?: number | undefined
}

export function hasFailed({ last }: RouteStatus): boolean {
  if (!last) return false
  return 'result' in last ? last.result !== 'live' : last.state === 'failed' && !last.cancelled
}

export async function readStatus(
  path: string,
): Promise<{ statuses: RouteStatus[]; isComplete: boolean }> {
  const config = new PartialConfig(path)
  const secrets = new SecretRegistry()
  config.collectSecrets(secrets)
  const problems = new Set(
    config.scope.report.problems
      .filter(({ severity }) => severity === 'error')
      .map(describeProblem),
  )
  const note = (error: unknown): undefined => void problems.add(describeError(error))

  const statuses: RouteStatus[] = []
  for (const one of config.routes) {
    const route = maskPath(one.path, secrets)
    const releases = releasesOf(one)
    const stored = await readQueue(config, one, releases.length === 0).catch(note)
    const waiting = stored?.waiting ?? null
    if (releases.length === 0)
      statuses.push({ route, live: null, last: stored?.last ?? null, waiting })
    for (const listed of releases) {
      const read = async (): Promise<[Release[], ReleaseEvent[]]> => {
        const hook = makeRelease(config, listed)
        return Promise.all([hook.list(), hook.history()])
      }
      const [list = [], history = []] = (await read().catch(note)) ?? []
      const live = list.find((release) => release.live) ?? null
      const since = history.find((event) => event.result === 'live' && event.release === live?.name)
      const forText = { handler: { value: listed.handler }, liveSince: { value: since?.at } }
      statuses.push(
        Object.defineProperties({ route, live, last: history[0] ?? null, waiting }, forText),
      )
    }
  }
  for (const problem of problems) complain(secrets.mask(problem))
  return { statuses, isComplete: problems.size === 0 }
}

async function readQueue(
  config: PartialConfig,
  { key }: ConfigRoute,
  needsLast: boolean,
): Promise<{ waiting: number; last?: DeliverySummary | undefined }> {
  if (config.scope.config.routes[key]?.queue === false) return { waiting: 0 }
  const settings = config.resolve(translateQueues).get(key)
  if (!settings) return { waiting: 0 }
  const queue = await makeQueue(settings)
  try {
    const { waiting } = await queue.stats()
    return { waiting, last: needsLast ? await newestFinished(queue) : undefined }
  } finally {
    await queue.close()
  }
}

async function newestFinished(queue: DeliveryQueue): Promise<DeliverySummary | undefined> {
  const states = ['done', 'declined', 'failed'] as const
  const lists = await Promise.all(states.map((state) => queue.list({ state, limit: RECENT })))
  return lists.flat().sort((a, b) => (b.finishedAt ?? 0) - (a.finishedAt ?? 0))[0]
}
