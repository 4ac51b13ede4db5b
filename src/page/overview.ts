// Every route of a server: what is live, how the last run ended, and what is running or waiting.
import { errorMessage } from '../log/text.js'
import type { QueueStats } from '../queue/public-types.js'
import type { LinkedSource } from './context.js'
import { badge, clip, count, dotted, eventName, link, relative } from './format.js'
import { markup } from './markup.js'
import type { Markup } from './markup.js'
import type { PageQueue, PageSummary } from './queue.js'
import { liveLine, switchNotice, titled } from './release-view.js'
import { readRoot } from './roots.js'
import type { RootState } from './roots.js'

/** A replay may finish after newer deliveries, so several of each state are compared. */
const RECENT = 10
/** How far to look for a failure behind cancelled deliveries, which are stored as failed too. */
const PAST_CANCELS = 200

interface QueueState {
  readonly stats?: QueueStats | undefined
  /** The last one that succeeded or failed. A decline or a cancel says nothing about the site. */
  readonly last?: PageSummary | undefined
  readonly error?: string
}

interface LastResult {
  readonly result: string
  readonly at: number
  readonly what: Markup | string
}

async function listFailed(queue: PageQueue): Promise<PageSummary[]> {
  const recent = await queue.list({ state: 'failed', limit: RECENT })
  const mayHideFailure = recent.length === RECENT && recent.every(({ cancelled }) => cancelled)
  return mayHideFailure ? queue.list({ state: 'failed', limit: PAST_CANCELS }) : recent
}

async function readQueue(queue: PageQueue | undefined): Promise<QueueState> {
  if (!queue) return {}
  try {
    const [stats, ...lists] = await Promise.all([
      queue.stats?.(),
      queue.list({ state: 'done', limit: RECENT }),
      listFailed(queue),
    ])
    const ended = lists.flat().filter(({ cancelled }) => !cancelled)
    return { stats, last: ended.sort((a, b) => (b.finishedAt ?? 0) - (a.finishedAt ?? 0))[0] }
  } catch (error) {
    return { error: errorMessage(error) }
  }
}

const isGood = ({ result }: LastResult): boolean => result === 'live' || result === 'done'

/** A root whose last attempt failed stays in trouble, whatever has succeeded beside it since. */
function findLastResult(
  roots: readonly RootState[],
  delivery?: PageSummary,
): LastResult | undefined {
  const results: LastResult[] = roots.flatMap(({ history: [last] }) =>
    last ? { result: last.result, at: last.at, what: titled(last) } : [],
  )
  const trouble = results.find((one) => !isGood(one))
  if (delivery && (results.length === 0 || delivery.state === 'failed')) {
    const { state, finishedAt = 0, title } = delivery
    results.push({ result: state, at: finishedAt, what: title ? clip(title) : eventName(delivery) })
  }
  return trouble ?? results.sort((a, b) => b.at - a.at)[0]
}

async function routeCard(route: LinkedSource): Promise<{ isInTrouble: boolean; card: Markup }> {
  const { name, href, isDisabled = false } = route
  const [{ stats, last: delivery, error }, ...roots] = await Promise.all([
    readQueue(route.queue),
    ...route.roots.map(readRoot),
  ])
  const last = findLastResult(roots, delivery)
  const hasFailed = last !== undefined && !isGood(last)
  const isSwitching = roots.some((root) => root.isSwitching)
  const errors = [error, ...roots.map((root) => root.error)].filter((one) => one !== undefined)
  const activity = [
    ...(['running', 'waiting'] as const).map((state) =>
      stats?.[state] ? `${count(stats[state])} ${state}` : '',
    ),
    roots.some(({ rollbacks }) => rollbacks?.running) ? 'rolling back' : '',
  ]
  const why =
    hasFailed &&
    href &&
    delivery?.state === 'failed' &&
    markup`<a class="button" href="${href}${link({ delivery: delivery.key })}">See why<span class="unseen"> ${name} failed</span></a>`
  const nothing =
    route.queue || roots.length > 0 ? 'Nothing has run yet.' : 'It keeps no record of its runs.'
  const card = markup`<li class="route card" data-key="${name}">
    <h2>${href ? markup`<a href="${href}"><bdi>${name}</bdi></a>` : name} ${isDisabled && badge('disabled')} ${isSwitching ? badge('switching') : last && badge(last.result)}</h2>
    ${roots.map((root) => [liveLine(root), switchNotice(root)])}
    <p class="details">${last ? markup`Last: ${last.what} ${relative(last.at)}` : errors.length === 0 && nothing}</p>
    <p class="activity">${dotted(activity)}</p>
    ${errors.map((text) => markup`<p class="alert">${clip(text, 500)}</p>`)}
    ${why}
  </li>`
  return { isInTrouble: hasFailed || isSwitching || isDisabled || errors.length > 0, card }
}

/** Those in trouble come first. */
export async function routeList(routes: readonly LinkedSource[]): Promise<Markup> {
  const cards = await Promise.all(routes.map(routeCard))
  cards.sort((a, b) => Number(b.isInTrouble) - Number(a.isInTrouble))
  return markup`<ol class="routes" aria-label="Routes">${cards.map(({ card }) => card)}</ol>`
}
