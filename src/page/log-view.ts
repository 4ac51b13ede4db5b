import type { DeliveryLogLine } from '../queue/public-types.js'
import { findAttempt } from './attempts.js'
import type { NamedAttempt } from './attempts.js'
import { count, utc } from './format.js'
import { markup } from './markup.js'
import type { Markup } from './markup.js'
import type { PageRecord } from './queue.js'

function logLine({ at, level, message }: DeliveryLogLine): Markup {
  const time = new Date(at).toISOString().slice(11, 23)
  return markup`<li class="${level}-line"><span class="quiet" title="${utc(at)}">${time}</span> <b>${level}</b> <span class="message">${message}</span></li>`
}

/** Leaves out the first `linesShown` lines that were ever logged, which the browser has. */
export function logView(record: PageRecord, attempts: NamedAttempt[], linesShown: number): Markup {
  const { log, droppedLogLines: dropped } = record
  const missing = dropped - linesShown
  const first = Math.max(0, -missing)
  const lineBefore = log[first - 1]
  let previous = lineBefore && findAttempt(attempts, lineBefore)
  const items = log.slice(first).map((line) => {
    const attempt = findAttempt(attempts, line)
    const heading = attempt !== previous && attempt?.name
    previous = attempt
    return markup`${heading && markup`<li class="divider">${heading}</li>`}${logLine(line)}`
  })
  const gap =
    missing > 0 && markup`<li class="gap">Earlier lines that were not kept: ${count(missing)}.</li>`
  return markup`<div class="output card">${
    log.length === 0 && markup`<p class="note">The hooks have logged nothing.</p>`
  }<div class="log code" role="region" aria-label="Log" tabindex="0" data-keep data-lines="${dropped + log.length}"><ol>${gap}${items}</ol></div></div>`
}
