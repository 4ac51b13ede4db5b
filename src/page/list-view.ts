import { STATES } from '../queue/store.js'
// prettier-ignore
import {
  badge, clip, commit, count, countDeliveries, dotted, eventName, link, refName, relative, runTime,
  stateOf,
} from './format.js'
import { markup } from './markup.js'
import type { Markup } from './markup.js'
import type { PageSummary } from './queue.js'
import type { ReplayProgress } from './replay-all.js'
import { MAX_SEARCHED } from './search.js'
import type { Filter, Found, ShownState } from './search.js'

export const SHOWN_STATES: readonly ShownState[] = [...STATES, 'cancelled']

export interface List extends Found {
  filter: Filter
  counts: Record<ShownState, number> | undefined
  replayAll: ReplayProgress | undefined
  /** Whether the page has nothing else, so that this has the main heading. */
  isAlone: boolean
}

function tab({ filter, counts, deliveries }: List, state?: ShownState): Markup | false {
  const anyCancelled = counts ? counts.cancelled > 0 : deliveries.some(({ cancelled }) => cancelled)
  if (state === 'cancelled' && !anyCancelled && filter.state !== state) return false
  const total =
    counts && (state ? [state] : SHOWN_STATES).reduce((sum, one) => sum + counts[one], 0)
  const number = total !== undefined && markup` <span class="count">${count(total)}</span>`
  return markup`<a href="${link({ state, q: filter.q })}" aria-current="${String(state === filter.state)}">${state ?? 'all'}${number}</a>`
}

function filterBar(list: List): Markup {
  const { state, q } = list.filter
  return markup`<div class="bar">
    <nav class="tabs" aria-label="State">${tab(list)}${SHOWN_STATES.map((one) => tab(list, one))}</nav>
    <form role="search" data-keep>
      ${state && markup`<input type="hidden" name="state" value="${state}">`}
      <input type="search" name="q" value="${q}" aria-label="Event, branch, commit, title, repository or id" placeholder="Commit, branch, title…">
      <button class="button">Filter</button>
    </form>
  </div>`
}

/** A deploy takes the branch's newest commit, so the row's result may be another commit's. */
function otherCommit({ sha = '', deployed }: PageSummary): Markup | false {
  if (!deployed?.sha || deployed.result === 'skipped') return false
  if (sha && deployed.sha.startsWith(sha.toLowerCase())) return false
  const verb = {
    live: 'Deployed',
    unchanged: 'Already live:',
    failed: 'Tried',
    'switched-back': 'Tried',
  }[deployed.result]
  return markup`<div class="instead">${verb} ${commit(deployed.sha)}${sha && markup`, not ${commit(sha)}`}</div>`
}

function row(delivery: PageSummary, { state, q }: Filter): Markup {
  const { key, title, repository, receivedAt, retryAt } = delivery
  const event = eventName(delivery)
  const error = !delivery.cancelled && delivery.error?.replaceAll('\\n', ' ')
  const due = retryAt ? markup`next attempt ${relative(Math.max(retryAt, Date.now()))}` : undefined
  return markup`<tr data-key="${key}" data-received="${receivedAt}">
    <td class="state">${badge(stateOf(delivery))}</td>
    <td class="delivery">
      <a href="${link({ delivery: key, state, q })}" title="${clip(title ?? '', 300)}">${title ? clip(title, 200) : event}</a>
      <div class="details">${dotted([due, title && event, clip(repository)])}</div>
      ${otherCommit(delivery)}
      ${error && markup`<div class="error">${clip(error, 200)}</div>`}
    </td>
    <td class="ref">${refName(delivery.ref)}</td>
    <td class="commit">${commit(delivery.sha)}</td>
    <td class="age">${relative(receivedAt)}</td>
    <td class="took">${runTime(delivery)}</td>
  </tr>`
}

function table({ deliveries, filter }: List): Markup {
  return markup`<div class="rows card"><table>
    <thead><tr>
      <th class="state">State</th><th>Delivery</th><th class="ref">Branch or tag</th><th class="commit">Commit</th><th class="age">Age</th><th class="took">Duration</th>
    </tr></thead>
    <tbody>${deliveries.map((one) => row(one, filter))}</tbody>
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
function replayAllButton({ filter, counts, deliveries }: List): Markup | false {
  if (filter.q || (filter.state ?? 'failed') !== 'failed') return false
  const anyFailed = counts ? counts.failed > 0 : deliveries.some((one) => stateOf(one) === 'failed')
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

export function listView(list: List): Markup {
  const { filter, deliveries, older, replayAll } = list
  return markup`<div class="heading">
      ${list.isAlone ? markup`<h1>Deliveries</h1>` : markup`<h2>Deliveries</h2>`}
      <div class="actions"><a class="refresh button" href="${link(filter)}">Refresh</a>${replayAllButton(list)}</div>
    </div>
    ${replayAll && replayAllNotice(replayAll)}
    ${filterBar(list)}
    ${deliveries.length > 0 ? table(list) : emptyList(list)}
    <nav class="pages" aria-label="Pages">
      ${filter.before && markup`<a class="button" href="${link({ ...filter, before: undefined })}">Newest</a>`}
      ${older && markup`<a class="older button" rel="next" href="${link({ ...filter, before: older })}">Older</a>`}
    </nav>`
}
