import type { DeliveryAttempt, DeliveryLogLine, DeliveryRecord } from '../queue/record.js'
import { layOutJson } from './json.js'
import { markup } from './markup.js'
import type { Markup } from './markup.js'
import { badge, clip, duration, eventName, link, relative, size, utc } from './words.js'

/** The fields of the Replay form. */
export interface ReplayFields {
  run: string
  token: string
}

function replayButton(key: string, fields: ReplayFields | undefined): Markup {
  if (!fields) {
    return markup`<button class="button primary" disabled title="It can be replayed once it has finished">Replay</button>`
  }
  return markup`<form method="post" action="${link({ delivery: key })}">
    <input type="hidden" name="run" value="${fields.run}">
    <input type="hidden" name="token" value="${fields.token}">
    <button class="button primary">Replay</button>
  </form>`
}

function facts(record: DeliveryRecord): Markup {
  const { receivedAt, retryAt, provider, ip } = record
  const fact = (name: string, value: Markup | string): Markup =>
    markup`<div><dt>${name}</dt><dd>${value || '–'}</dd></div>`
  return markup`<dl class="card facts">${[
    fact('Repository', clip(record.repository, 200)),
    fact('Delivery id', record.id && markup`<code>${clip(record.id, 200)}</code>`),
    fact('Received', markup`${utc(receivedAt)} <span class="quiet">${relative(receivedAt)}</span>`),
    fact('Sender', ip ? `${provider}, from ${ip}` : provider),
    fact('Secret', record.verified ? 'verified' : 'not checked'),
    retryAt
      ? fact('Next attempt', relative(retryAt))
      : fact('Duration', duration(record.durationMs)),
  ]}</dl>`
}

function attemptRow(run: DeliveryAttempt): Markup {
  return markup`<li>
    <b>#${run.attempt}</b>${badge(run.outcome)}<span class="quiet">${utc(run.startedAt)}</span><span class="took">${duration(run.durationMs)}</span>
    ${run.error && markup`<div class="error">${run.error}</div>`}
  </li>`
}

function attempts({ history }: DeliveryRecord): Markup {
  if (history.length === 0) return markup`<p class="card note">No worker has taken it yet.</p>`
  return markup`<ol class="card attempts">${history.map(attemptRow)}</ol>`
}

function logLine({ at, attempt, level, message }: DeliveryLogLine): Markup {
  const time = new Date(at).toISOString().slice(11, 23)
  return markup`<li class="${level}-line"><span class="quiet" title="${utc(at)}">${time} #${attempt}</span> <b>${level}</b> <span class="message">${message}</span></li>`
}

function log({ log: lines, droppedLogLines: dropped }: DeliveryRecord): Markup {
  if (lines.length === 0) return markup`<p class="card note">The hooks have logged nothing.</p>`
  return markup`<div class="card">
    ${dropped > 0 && markup`<p class="note">Earlier lines that were not kept: ${dropped.toLocaleString('en')}.</p>`}
    <ol class="log code" tabindex="0">${lines.map(logLine)}</ol>
  </div>`
}

function payload({ json }: DeliveryRecord): Markup {
  const { lines, cut } = layOutJson(json)
  return markup`<div class="card">
    ${cut && markup`<p class="note">This payload is too large to show in full. The download has all of it.</p>`}
    <pre class="payload code" tabindex="0">${lines}</pre>
  </div>`
}

function request({ url, headers }: DeliveryRecord): Markup {
  const lines = Object.entries(headers).map(
    ([name, value = '']) =>
      markup`\n<span class="key">${name}</span>: ${[value].flat().join(', ')}`,
  )
  return markup`<details class="card"><summary>Path and headers</summary><pre class="code" tabindex="0">${url}${lines}</pre></details>`
}

export function deliveryView(record: DeliveryRecord, replay: ReplayFields | undefined): Markup {
  const { key, error } = record
  return markup`<a class="back" href="${link()}">← All deliveries</a>
    <div class="heading">
      <h1>${eventName(record.event)} ${badge(record.state)}</h1>
      <div class="actions"><a class="button" href="${link({ delivery: key })}">Refresh</a>${replayButton(key, replay)}</div>
    </div>
    ${error && markup`<p class="alert">${error}</p>`}
    ${facts(record)}
    <h2>Attempts</h2>${attempts(record)}
    <h2>Log</h2>${log(record)}
    <div class="heading"><h2>Payload</h2><a href="${link({ payload: key })}">Download (${size(Buffer.byteLength(record.json))})</a></div>
    ${payload(record)}
    ${request(record)}`
}
