// The top of a delivery's page: which step failed, why, and what the site is on now.
import { badge } from './format.js'
import { markup } from './markup.js'
import type { Markup } from './markup.js'
import type { PageRecord } from './queue.js'

const STEPS: Record<string, string> = {
  fetch: 'The fetch',
  build: 'The build',
  restart: 'The restart',
  health: 'The health check',
}

export function failureView({
  error,
  failure,
  cancelled,
  deployed,
}: PageRecord): Markup | undefined {
  if (!error) return undefined
  if (!failure || cancelled) return markup`<p class="alert">${error}</p>`
  const { step = '', lastLines } = failure
  const what = Object.hasOwn(STEPS, step)
    ? STEPS[step]
    : step
      ? markup`The step <code>${step}</code>`
      : 'A command'
  const then = deployed?.result === 'switched-back' && ', and the release was switched back'
  const output =
    lastLines.length > 0 &&
    markup`<pre class="last-lines code card" tabindex="0" role="region" aria-label="The last lines that it printed">${lastLines.map(({ text }) => `${text}\n`)}</pre>`
  // A command's error quotes its stderr on one line.
  return markup`<section class="failure"><h2>${what} failed${then}</h2>${output}<p class="alert" tabindex="0">${error.replaceAll('\\n', '\n')}</p></section>`
}

export function handlersView({ handlers }: PageRecord): Markup | undefined {
  const rows = handlers?.map(
    ({ name, outcome, error }) =>
      markup`<li data-key="${name}"><b>${name}</b> ${badge(outcome)}${error && markup`<div class="error">${error}</div>`}</li>`,
  )
  return (
    rows &&
    markup`<section class="handlers"><h2>Handlers</h2><ol class="attempts card">${rows}</ol></section>`
  )
}
