// A route's page: what is live, and then its deliveries.
import { errorMessage } from '../log/text.js'
import type { LiveView } from './answer.js'
import type { PageContext } from './context.js'
import { clip, link } from './format.js'
import { listView } from './list-view.js'
import { markup } from './markup.js'
import type { Markup } from './markup.js'
import { routeList } from './overview.js'
import { releaseView } from './release-view.js'
import { readRoot } from './roots.js'
import { countCancelled, search } from './search.js'
import type { Filter } from './search.js'

const POLL_MS = 2000
/** A search may read a hundred times as many records. */
const SEARCH_POLL_MS = 10_000

async function deliveries(
  page: PageContext,
  filter: Filter,
  since: number | undefined,
  isAlone: boolean,
): Promise<Markup | undefined> {
  const { queue, replayAll } = page
  if (!queue) return undefined
  try {
    const [found, stats] = await Promise.all([
      search(queue, filter, since),
      typeof queue.stats === 'function' ? queue.stats() : undefined,
    ])
    const cancelled = stats ? await countCancelled(queue, stats.failed) : 0
    const counts = stats && { ...stats, cancelled, failed: Math.max(0, stats.failed - cancelled) }
    return listView({ ...found, filter, counts, replayAll: replayAll?.progress, isAlone })
  } catch (error) {
    if (page.roots.length === 0 && !page.routes) throw error
    // What is live is still known, and a rollback still works.
    return markup`<p class="alert" role="alert"><b>The store is unavailable.</b> ${clip(errorMessage(error), 500)}</p>`
  }
}

export async function routeView(
  page: PageContext,
  filter: Filter,
  since?: number,
): Promise<LiveView> {
  const { name, home, routes, isDisabled } = page
  const title = name || (routes ? 'Routes' : page.roots.length > 0 ? 'Releases' : 'Deliveries')
  const isAlone = title === 'Deliveries'
  const [overview, list, ...roots] = await Promise.all([
    routes && routeList(routes),
    deliveries(page, filter, since, isAlone),
    ...page.roots.map(readRoot),
  ])
  const heading = !isAlone && markup`<h1 class="name"><bdi>${title}</bdi></h1>`
  const content = markup`${home && !routes && markup`<a class="back" href="${home}">← All routes</a>`}
    ${name ? [overview, heading] : [heading, overview]}
    ${isDisabled && markup`<p class="alert">This route is disabled by an error in the config. It runs nothing, and its deliveries wait.</p>`}
    ${roots.map((root) => releaseView(page, root))}
    ${list ?? markup`<p><a class="refresh button" href="${link()}">Refresh</a></p>`}`
  return { title, content, query: filter, pollMs: filter.q ? SEARCH_POLL_MS : POLL_MS }
}
