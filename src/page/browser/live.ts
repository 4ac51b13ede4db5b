// The page's one script. It polls for the view that is shown. The server renders and escapes every
// update, as it does the page, so no request text is turned into HTML here.
import { isInUse, patch } from './patch.js'
import { appendToLog, keepingPlace, scrollToEnd } from './scroll.js'

const TIMEOUT_MS = 30_000
const MAX_DELAY_MS = 30_000
/** A slow answer, such as for a huge payload, is followed by a pause this many times as long. */
const PAUSE_FACTOR = 5
/** Asking again would not help, and after a 401 it would prompt for the password each time. */
const FINAL_STATUSES = new Map([
  [401, 'Signed out: reload the page'],
  [404, 'No longer stored'],
])

const main = document.querySelector('main') as HTMLElement
const indicator = document.querySelector('.connection') as HTMLElement
const banner = document.querySelector('.banner') as HTMLElement
const log = document.querySelector<HTMLElement>('.log')

function showConnection(text: string, warning = ''): void {
  if (banner.textContent !== warning) banner.textContent = warning
  if (indicator.textContent !== text) indicator.textContent = text
  indicator.classList.toggle('connected', text === 'Live')
}

function updateUrl(): string {
  const query = new URLSearchParams(main.dataset.pollQuery)
  if (log) query.set('lines', log.dataset.lines ?? '')
  // New rows would push the last ones off the page while they are being read.
  const lastRow = main.querySelector<HTMLElement>('tbody tr:last-child')
  if (lastRow && (scrollY > 0 || isInUse(main))) query.set('since', lastRow.dataset.received ?? '')
  // `fetch` refuses a relative URL if the page was opened with a password in its own.
  return `${location.origin}${location.pathname}?${query.toString()}`
}

function show(html: string): void {
  const update = new DOMParser().parseFromString(html, 'text/html')
  const view = update.querySelector('main[data-poll-query]')
  if (!view) throw new Error('The answer is not an update. It may be from a proxy.')
  const newLines = view.querySelector<HTMLElement>('.log')
  document.title = update.title
  keepingPlace(() => {
    patch(main, view)
    if (log && newLines) appendToLog(log, newLines)
  })
}

/** Resolves after the delay, or as soon as the reader comes back, but never in a hidden tab. */
function nextPoll(delayMs: number): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      if (document.hidden) return
      clearTimeout(timer)
      document.removeEventListener('visibilitychange', wake)
      resolve()
    }
    const timer = setTimeout(wake, delayMs)
    document.addEventListener('visibilitychange', wake)
  })
}

async function poll(): Promise<void> {
  let failures = 0
  let tookMs = 0
  for (;;) {
    const intervalMs = Number(main.dataset.pollMs) * 2 ** failures
    await nextPoll(Math.min(Math.max(intervalMs, tookMs * PAUSE_FACTOR), MAX_DELAY_MS))
    let cause = 'The server does not answer'
    try {
      const start = performance.now()
      const response = await fetch(updateUrl(), { signal: AbortSignal.timeout(TIMEOUT_MS) })
      const final = FINAL_STATUSES.get(response.status)
      if (final) return showConnection(final)
      if (response.status === 503) cause = 'The store is unavailable'
      const html = await response.text()
      tookMs = performance.now() - start
      show(html)
      failures = 0
      showConnection('Live')
    } catch {
      failures++
      showConnection('Reconnecting…', `${cause}, so what you see may be out of date.`)
    }
  }
}

document.documentElement.classList.add('live')
if (log) scrollToEnd(log)
showConnection('Live')
void poll()
