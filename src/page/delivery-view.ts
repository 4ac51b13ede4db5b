import { Buffer } from 'node:buffer'
import { isFinished } from '../queue/store.js'
import type { LiveView } from './answer.js'
import { nameAttempts } from './attempts.js'
import type { NamedAttempt } from './attempts.js'
import { failureView, handlersView } from './failure-view.js'
import { askingButton, postButton } from './form.js'
import type { Fields } from './form.js'
// prettier-ignore
import {
  badge, clip, commit, dotted, duration, eventName, link, refName, relative, runTime, size,
  stateOf, utc,
} from './format.js'
import { layOutJson } from './json.js'
import { logView } from './log-view.js'
import { markup } from './markup.js'
import type { Markup } from './markup.js'
import type { PageRecord } from './queue.js'
import { liveLine } from './release-view.js'
import type { RootState } from './roots.js'

/** A worker saves the log once a second. */
const POLL_MS = 1000
/** For one that is finished or waits for a later retry. Someone else may replay or cancel it. */
const IDLE_POLL_MS = 10_000
/** As many as a record keeps. */
const MAX_ATTEMPTS = 50

export interface DeliveryForms {
  replay: Fields
  /** `undefined` if the queue cannot cancel. */
  cancel: Fields | undefined
}

/** What a delivery's page has beside its record. */
export interface Surroundings {
  forms: DeliveryForms
  /** The route's name, or `''`. */
  route: string
  roots: readonly RootState[]
  /** The tab and the search from which the reader came. */
  from: Record<'state' | 'q', string | undefined>
}

/** Each keeps its place when it is off, so that an update never puts the other under the pointer. */
function buttons({ key, state }: PageRecord, { forms, from }: Surroundings): Markup {
  const action = link({ delivery: key, ...from })
  const cancel =
    forms.cancel &&
    (isFinished(state)
      ? markup`<button class="danger button" disabled title="It has finished">Cancel</button>`
      : askingButton('Cancel', 'danger', {
          id: `cancel-${forms.cancel.cancel}`,
          title: 'Stop this delivery?',
          detail: `${state === 'running' ? 'Its hooks are aborted, and their commands are killed.' : 'Its hooks will not run.'} It is not retried, but can be replayed.`,
          form: postButton('Yes, stop it', 'primary', action, forms.cancel),
        }))
  const replay = isFinished(state)
    ? postButton('Replay', 'primary', action, forms.replay)
    : markup`<button class="primary button" disabled title="It can be replayed once it has finished">Replay</button>`
  return markup`<div class="actions"><a class="refresh button" href="${action}">Refresh</a>${cancel}${replay}</div>`
}

function wayBack({ route, from }: Surroundings): Markup {
  const isFiltered = Boolean(from.state || from.q)
  const filtered = isFiltered && markup`<a class="back" href="${link(from)}">← Back</a>`
  return markup`${filtered}<a class="back" href="${link()}">${!isFiltered && '← '}All deliveries${route && markup` of <bdi>${route}</bdi>`}</a>`
}

function subtitle(record: PageRecord): Markup {
  const { title, repository, ref, sha } = record
  const parts = [title && eventName(record), clip(repository), ref && refName(ref), commit(sha)]
  return markup`<p class="details">${dotted(parts)}</p>`
}

/** The commit that an attempt worked on, unless the payload names it. Bitbucket's ids are short. */
function otherCommit({ sha = '' }: PageRecord, attempt?: NamedAttempt): string | undefined {
  if (attempt?.outcome === 'declined') return undefined
  return sha && attempt?.sha?.startsWith(sha.toLowerCase()) ? undefined : attempt?.sha
}

function otherCommitNotice(record: PageRecord, latest?: NamedAttempt): Markup | undefined {
  const built = otherCommit(record, latest)
  if (!built) return undefined
  const verb = latest?.outcome === 'done' ? 'built' : 'tried to build'
  const named = record.sha && markup`, not ${commit(record.sha)}, which the delivery names`
  return markup`<p class="notice">The hooks ${verb} commit ${commit(built)}${named}.</p>`
}

function facts(record: PageRecord): Markup {
  const { ref, sha, receivedAt, retryAt, provider, ip } = record
  const fact = (name: string, value: Markup | string, width = ''): Markup =>
    markup`<div class="${width}" data-key="${name}"><dt>${name}</dt><dd>${value || '–'}</dd></div>`
  const code = (text: string): Markup | string => text && markup`<code>${clip(text, 200)}</code>`
  return markup`<dl class="facts card">${[
    fact('Event', eventName(record)),
    ref && fact('Branch or tag', refName(ref, 300)),
    sha && fact('Commit', code(sha), 'wide'),
    fact('Repository', clip(record.repository, 200)),
    fact('Sender', ip ? `${provider}, from ${ip}` : provider),
    fact('Delivery id', code(record.id), 'wide'),
    retryAt ? fact('Next attempt', relative(retryAt)) : fact('Duration', runTime(record)),
    fact('Secret', record.verified ? 'verified' : 'not checked'),
    fact(
      'Received',
      markup`${utc(receivedAt)} <span class="quiet">${relative(receivedAt)}</span>`,
      'wide',
    ),
  ]}</dl>`
}

function attemptRow(record: PageRecord, attempt: NamedAttempt): Markup {
  const { name, outcome, startedAt, durationMs, error } = attempt
  const built = otherCommit(record, attempt)
  return markup`<li data-key="${startedAt}">
    <b>${name}</b> ${badge(outcome)} <span class="quiet">${utc(startedAt)}</span> ${built && markup`<span class="built">on ${commit(built)}</span>`} <span class="took">${duration(durationMs)}</span>
    ${error && markup`<div class="error">${error}</div>`}
  </li>`
}

function attemptList(record: PageRecord, attempts: NamedAttempt[]): Markup {
  if (attempts.length === 0) {
    const text = isFinished(record.state) ? 'It never ran.' : 'No worker has taken it yet.'
    return markup`<p class="note card">${text}</p>`
  }
  const limit =
    attempts.length >= MAX_ATTEMPTS &&
    markup`<li class="note">Only the latest ${MAX_ATTEMPTS} attempts are kept, and replays are counted from there.</li>`
  return markup`<ol class="attempts card">${limit}${attempts.map((one) => attemptRow(record, one))}</ol>`
}

function request({ key, json, url, headers }: PageRecord): Markup {
  const { lines, cut } = layOutJson(json)
  const headerLines = Object.entries(headers).map(
    ([name, value = '']) =>
      markup`\n<span class="key">${name}</span>: ${[value].flat().join(', ')}`,
  )
  return markup`<div class="heading"><h2>Payload</h2><a href="${link({ payload: key })}">Download (${size(Buffer.byteLength(json))})</a></div>
    <div class="card">
      ${cut && markup`<p class="note">This payload is too large to show in full. The download has all of it.</p>`}
      <pre class="payload code" tabindex="0">${lines}</pre>
    </div>
    <details class="card"><summary>Path and headers</summary><pre class="code" tabindex="0">${url}${headerLines}</pre></details>`
}

function pollInterval({ state, retryAt = 0 }: PageRecord): number {
  if (isFinished(state)) return IDLE_POLL_MS
  return Math.min(Math.max(retryAt - Date.now(), POLL_MS), IDLE_POLL_MS)
}

/** An update leaves out what the browser has: the request, and `linesShown` lines of the log. */
export function deliveryView(
  record: PageRecord,
  around: Surroundings,
  update?: { linesShown: number },
): LiveView {
  const { roots, from } = around
  const state = stateOf(record)
  const name = record.title ? clip(record.title, 300) : eventName(record)
  const attempts = nameAttempts(record.history)
  const content = markup`${wayBack(around)}
    <div class="heading">
      <h1><bdi>${name}</bdi> ${badge(state)}</h1>
      ${buttons(record, around)}
    </div>
    ${subtitle(record)}
    ${failureView(record)}
    ${otherCommitNotice(record, attempts.at(-1))}
    ${record.deployed?.result === 'skipped' && markup`<p class="notice" data-key="skipped">Not deployed: ${record.deployed.reason}</p>`}
    ${roots.map(liveLine)}
    ${handlersView(record)}
    <h2>Log</h2>${logView(record, attempts, update?.linesShown ?? 0)}
    <h2>Attempts</h2>${attemptList(record, attempts)}
    <h2>Details</h2>${facts(record)}
    <section data-keep>${!update && request(record)}</section>`
  const title = `${clip(name)} (${state})`
  return { title, content, query: { delivery: record.key, ...from }, pollMs: pollInterval(record) }
}
