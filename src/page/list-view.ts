import type { DeliveryState, DeliverySummary } from '../queue/record.js'
import { markup } from './markup.js'
import type { Markup } from './markup.js'
import { MOST_SEARCHED, STATES } from './search.js'
import type { Filter, Found } from './search.js'
import { badge, clip, duration, eventName, link, relative } from './words.js'

function filterBar({ state, q }: Filter): Markup {
  const tab = (one?: DeliveryState): Markup =>
    markup`<a href="${link({ state: one, q })}" aria-current="${String(one === state)}">${one ?? 'all'}</a>`
  return markup`<div class="bar">
    <nav class="tabs" aria-label="State">${tab()}${STATES.map(tab)}</nav>
    <form role="search">
      ${state && markup`<input type="hidden" name="state" value="${state}">`}
      <input type="search" name="q" value="${q}" aria-label="Event, repository or id" placeholder="Event, repository or id">
      <button class="button">Filter</button>
    </form>
  </div>`
}

function row(delivery: DeliverySummary): Markup {
  const { key, id, state, event, repository, error } = delivery
  return markup`<tr>
    <td class="state">${badge(state)}</td>
    <td class="event">
      <a href="${link({ delivery: key })}">${eventName(event)}</a> <code title="${clip(id)}">${id.length > 12 ? id.slice(0, 8) : id}</code>
      ${error && markup`<div class="error">${clip(error, 200)}</div>`}
    </td>
    <td class="repository">${clip(repository) || '–'}</td>
    <td class="age">${relative(delivery.receivedAt)}</td>
    <td class="took">${duration(delivery.durationMs)}</td>
  </tr>`
}

function table(deliveries: DeliverySummary[]): Markup {
  return markup`<div class="card"><table class="deliveries">
    <thead><tr>
      <th class="state">State</th><th>Event</th><th class="repository">Repository</th><th class="age">Age</th><th class="took">Duration</th>
    </tr></thead>
    <tbody>${deliveries.map(row)}</tbody>
  </table></div>`
}

function nothing({ state, q, before }: Filter, { older }: Found): Markup {
  const advice = older
    ? `${MOST_SEARCHED.toLocaleString('en')} records were searched, and there may be older ones.`
    : markup`<a href="${link()}">Show all deliveries</a>`
  return state || q || before
    ? markup`<div class="card empty"><h2>No deliveries match</h2><p>${advice}</p></div>`
    : markup`<div class="card empty"><h2>No deliveries yet</h2>
        <p>They appear here once the queue has stored them. Refused requests are in the app's log.</p></div>`
}

export function listView(filter: Filter, found: Found): Markup {
  const { deliveries, older } = found
  return markup`<div class="heading"><h1>Deliveries</h1><a class="button" href="${link(filter)}">Refresh</a></div>
    ${filterBar(filter)}
    ${deliveries.length > 0 ? table(deliveries) : nothing(filter, found)}
    <nav class="pages" aria-label="Pages">
      ${filter.before && markup`<a class="button" href="${link({ ...filter, before: undefined })}">Newest</a>`}
      ${older && markup`<a class="button" rel="next" href="${link({ ...filter, before: older })}">Older</a>`}
    </nav>`
}
