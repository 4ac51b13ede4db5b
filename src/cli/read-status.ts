// What `hookline status` shows. It reads roots and stores, and changes neither.
import type { ReleaseOptions } from '../chain/hook-options/release.js'
import type { Release } from '../hooks/release.js'
import { readRecord } from '../hooks/release/record.js'
import type { ReleaseEvent } from '../hooks/release/record.js'
import { SecretRegistry } from '../log/secrets.js'
import type { DeliverySummary } from '../queue/public-types.js'
import type { Listed } from '../server/own-format/list-hooks.js'
import { makeQueue } from '../server/queues.js'
import { releaseControls } from '../server/release-controls.js'
import { describeError, describeProblem } from '../server/report.js'
import { maskPath } from '../server/router.js'
import { releasesOf } from './find-release.js'
import { formatTime } from './output.js'
import { PartialConfig } from './partial-config.js'
import type { ConfigRoute } from './partial-config.js'

/** A replay may finish long after newer deliveries, so this many of each state are compared. */
const RECENT = 200
const FINISHED = ['done', 'declined', 'failed'] as const

/** One item of the JSON. */
interface RouteStatus {
  readonly route: string
  readonly live: Release | null
  readonly last: ReleaseEvent | DeliverySummary | null
  /** `null` if the store cannot be read. */
  readonly waiting: number | null
}

interface StatusReport {
  readonly items: RouteStatus[]
  readonly lines: string[]
  /** What is wrong beyond a failure in `last`. */
  readonly problems: Set<string>
}

interface RootState {
  readonly list: Release[]
  readonly history: ReleaseEvent[]
  readonly isSwitching: boolean
}

interface QueueState {
  readonly waiting: number
  /** The last to finish comes first. `undefined` if the route has no queue. */
  readonly finished?: DeliverySummary[]
}

export function hasFailed({ last }: RouteStatus): boolean {
  if (!last) return false
  return 'result' in last ? last.result !== 'live' : last.state === 'failed' && !last.cancelled
}

export async function readStatus(path: string): Promise<StatusReport> {
  const config = new PartialConfig(path)
  const secrets = new SecretRegistry()
  config.collectSecrets(secrets)
  const status: StatusReport = { items: [], lines: [], problems: new Set() }
  for (const route of config.routes)
    await addRoute(status, config, route, maskPath(route.path, secrets))
  const errors = config.scope.report.problems.filter(({ severity }) => severity === 'error')
  const problems = [...errors.map(describeProblem), ...status.problems]
  return { ...status, problems: new Set(problems.map(secrets.mask)) }
}

async function addRoute(
  { items, lines, problems }: StatusReport,
  config: PartialConfig,
  setting: ConfigRoute,
  route: string,
): Promise<void> {
  const note = (error: unknown): undefined => void problems.add(describeError(error))
  const queue = await readQueue(config, setting).catch(note)
  const waiting = queue?.waiting ?? null
  const own: RouteStatus[] = []
  const add = (title: string, item: RouteStatus, live: string, noAttempt: string): void => {
    own.push(item)
    lines.push(title, `  Live:    ${live}`, `  Last:    ${describeLast(item) ?? noAttempt}`)
    if (item.last?.error) lines.push(`  Error:   ${item.last.error}`)
    lines.push(`  Waiting: ${waiting ?? 'not known'}`)
  }

  const releases = releasesOf(setting)
  if (releases.length === 0) {
    const item = { route, live: null, last: queue?.finished?.[0] ?? null, waiting }
    const noAttempt = queue?.finished ? 'none' : 'not recorded without a queue'
    add(route, item, 'not recorded without a Release', queue ? noAttempt : 'not known')
  }
  let changedAt = 0
  for (const listed of releases) {
    const root = await readRoot(config, listed).catch(note)
    const { list = [], history = [] } = root ?? {}
    const live = list.find((release) => release.live) ?? null
    const last = history[0] ?? null
    const title = listed.handler ? `${route} (${listed.handler})` : route
    const none = root ? 'none' : 'not known'
    add(title, { route, live, last, waiting }, live ? describeLive(live, history) : none, none)
    changedAt = Math.max(changedAt, last?.at ?? 0)
    if (root?.isSwitching) problems.add(`${title}: A switch is under way, or was interrupted.`)
    else if (!live && (list.length > 0 || last?.result === 'live'))
      problems.add(`${title}: No release that passed its check is live.`)
  }
  items.push(...own)

  // `last` misses a failure in a hook beside the Release, and one that a decline or a cancel follows.
  const ended = queue?.finished?.find(({ state, cancelled }) => state !== 'declined' && !cancelled)
  if (ended?.state === 'failed' && (ended.finishedAt ?? 0) > changedAt && !own.some(hasFailed)) {
    problems.add(`${route}: The delivery ${ended.key} failed: ${ended.error}`)
  }
}

async function readRoot(config: PartialConfig, listed: Listed): Promise<RootState> {
  const options = config.resolveOptions(listed, ['root']) as ReleaseOptions
  const hook = releaseControls(options)
  const { switching } = await readRecord(options.root)
  return { list: await hook.list(), history: await hook.history(), isSwitching: !!switching }
}

async function readQueue(config: PartialConfig, { key }: ConfigRoute): Promise<QueueState> {
  const settings = config.queueOf(key)
  if (!settings) return { waiting: 0 }
  const queue = await makeQueue(settings)
  try {
    const { waiting } = await queue.stats()
    const lists = await Promise.all(FINISHED.map((state) => queue.list({ state, limit: RECENT })))
    const finished = lists.flat().sort((a, b) => (b.finishedAt ?? 0) - (a.finishedAt ?? 0))
    return { waiting, finished }
  } finally {
    await queue.close()
  }
}

function describeCommit({ sha, title }: { sha: string; title?: string }): string {
  return [sha.slice(0, 7), title].filter(Boolean).join(' ')
}

function describeLive(live: Release, history: readonly ReleaseEvent[]): string {
  const since = history.find(({ result, release }) => result === 'live' && release === live.name)
  return `${describeCommit(live)}, since ${formatTime(since?.at ?? live.createdAt)}`
}

function describeLast({ last }: RouteStatus): string | undefined {
  if (!last) return undefined
  const commit = describeCommit(last)
  if ('result' in last) return `${last.result} at ${formatTime(last.at)} (${last.cause}): ${commit}`
  const state = last.cancelled ? 'cancelled' : last.state
  return `${state} at ${formatTime(last.finishedAt ?? 0)} (${last.key}): ${commit || last.event}`
}
