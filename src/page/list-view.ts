import type { DeliveryState, QueueStats } from '../queue/record.js'
import { STATES } from '../queue/store.js'
import type { LiveView } from './answer.js'
// prettier-ignore
import {
  badge, clip, commit, count, countDeliveries, dotted, eventName, link, refName, relative, runTime,
} from './format.js'
import { markup } from './markup.js'
import type { Markup } from './markup.js'
import type { PageSummary } from './queue.js'
import type { ReplayProgress } from './replay-all.js'
import { MAX_SEARCHED } from './search.js'
import type { Filter, Found } from './search.js'

const POLL_MS = 2000
/** A search may read a hundred times as many records. */
const SEARCH_POLL_MS = 10_000

export interface List extends Found {
  filter: Filter
  stats: QueueStats | undefined
  replayAll: ReplayProgress | undefined
}

function tab({ filter, stats }: List, state?: DeliveryState): Markup {
  const total = stats && (state ? [state] : STATES).reduce((sum, one) => sum + stats[one], 0)
  const number = total !== undefined && markup` <span class="count">${count(total)}</span>`
  return markup`<a href="${link({ state, q: filter.q })}" aria-current="${String(state === filter.state)}">${state ?? 'all'}${number}</a>`
}

function filterBar(list: List): Markup {
  const { state, q } = list.filter
  return markup`<div class="bar">
    <nav class="tabs" aria-label="State">${tab(list)}${STATES.map((one) => tab(list, one))}</nav>
    <form role="search" data-keep>
      ${state && markup`<input type="hidden" name="state" value="${state}">`}
      <input type="search" name="q" value="${q}" aria-label="Event, branch, commit, title, repository or id" placeholder="Commit, branch, title…">
      <button class="button">Filter</button>
    </form>
  </div>`
}

function row(delivery: PageSummary): Markup {
  const { key, state, title, repository, error, receivedAt } = delivery
  const event = eventName(delivery)
  return markup`<tr data-key="${key}" data-received="${receivedAt}">
    <td class="state">${badge(state)}</td>
    <td class="delivery">
      <a href="${link({ delivery: key })}" title="${clip(title ?? '', 300)}">${title ? clip(title, 200) : event}</a>
      <div class="details">${dotted([title && event, clip(repository)])}</div>
      ${error && markup`<div class="error">${clip(error, 200)}</div>`}
    </td>
    <td class="ref">${refName(delivery.ref)}</td>
    <td class="commit">${commit(delivery.sha)}</td>
    <td class="age">${relative(receivedAt)}</td>
    <td class="took">${runTime(delivery)}</td>
  </tr>`
}

function table(deliveries: PageSummary[]): Markup {
  return markup`<div class="rows card"><table>
    <thead><tr>
      <th class="state">State</th><th>Delivery</th><th class="ref">Branch or tag</th><th class="commit">Commit</th><th class="age">Age</th><th class="took">Duration</th>
    </tr></thead>
    <tbody>${deliveries.map(row)}</tbody>
  </table></div>`
}

function emptyList({ filter: { state, q, before }, older }: List): Markup {
  const advice = older
    ? `${count(MAX_SEARCHED)} records were searched, and there may be older ones.`
    : markup`<a href="${link()}">Show all deliveries</a>`
  return state || q || before
    ? markup`<div class="empty card"><h2>No deliveries match</h2><p>${advice}</p></div>`
    : markup`<div class="empty card"><h2>No deliveries yet</h2>
        <p>They appear here once the queue has stored them. Refused requests are in the app's log.</p></div>`
}

/** It is left out beside a search or another state, where it would seem to apply to those rows. */
function replayAllButton({ filter, stats, deliveries }: List): Markup | false {
  if (filter.q || (filter.state ?? 'failed') !== 'failed') return false
  const anyFailed = stats ? stats.failed > 0 : deliveries.some(({ state }) => state === 'failed')
  return (
    anyFailed &&
    markup`<a class="button" href="${link({ replay: 'failed' })}">Replay all failed</a>`
  )
}

function replayAllNotice({ replayed, endedAt, error }: ReplayProgress): Markup {
  const done = countDeliveries(replayed)
  if (error !== undefined) {
    return markup`<p class="alert">The replay stopped after ${done}, and the rest are still failed: ${clip(error, 500)}</p>`
  }
  return markup`<p class="notice">Replayed ${done}${endedAt === undefined ? ' so far…' : '.'}</p>`
}

export function listView(list: List): LiveView {
  const { filter, deliveries, older, replayAll } = list
  const content = markup`<div class="heading">
      <h1>Deliveries</h1>
      <div class="actions"><a class="refresh button" href="${link(filter)}">Refresh</a>${replayAllButton(list)}</div>
    </div>
    ${replayAll && replayAllNotice(replayAll)}
    ${filterBar(list)}
    ${deliveries.length > 0 ? table(deliveries) : emptyList(list)}
    <nav class="pages" aria-label="Pages">
      ${filter.before && markup`<a class="button" href="${link({ ...filter, before: undefined })}">Newest</a>`}
      ${older && markup`<a class="older button" rel="next" href="${link({ ...filter, before: older })}">Older</a>`}
    </nav>`
  const pollMs = filter.q ? SEARCH_POLL_MS : POLL_MS
  return { title: 'Deliveries', content, query: filter, pollMs }
}
