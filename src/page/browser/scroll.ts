// Keeps the reader's place, in the window and in the log.
import { holdsSelection } from './patch.js'

const MAX_LOG_LINES = 5000
/** Scroll positions are rounded, more so when the page is zoomed. */
const END_TOLERANCE_PX = 4

/** Runs `change`, and scrolls so that what was being read stays put. Not every browser does that. */
export function keepingPlace(change: () => void): void {
  // At the top of the page this picks the heading, so that new rows come into view.
  const readingLine = Math.min(scrollY, innerHeight / 2)
  const anchors = [...document.querySelectorAll('main > :not(.rows), tbody tr')]
    .map((element) => ({ element, before: element.getBoundingClientRect() }))
    .filter(({ before }) => before.bottom > readingLine)
  change()
  const anchor = anchors.find(({ element }) => element.isConnected)
  const moved = anchor ? anchor.element.getBoundingClientRect().top - anchor.before.top : 0
  if (moved !== 0) scrollBy(0, moved)
}

export function scrollToEnd(log: HTMLElement): void {
  log.scrollTop = log.scrollHeight
}

/** Adds the lines of `update`, and follows them if the reader is at the end and selects nothing. */
export function appendToLog(log: HTMLElement, update: HTMLElement): void {
  const lines = log.querySelector('ol')
  if (!lines) return
  const atEnd = log.scrollHeight - log.scrollTop - log.clientHeight <= END_TOLERANCE_PX
  const follows = atEnd && !holdsSelection(log)
  // Making room would take lines from under the reader, so the new ones are asked for again later.
  if (!follows && lines.childElementCount >= MAX_LOG_LINES) return
  const added = update.querySelectorAll('li')
  if (added.length === 0) return
  lines.append(...added)
  log.dataset.lines = update.dataset.lines
  if (!follows) return
  for (const line of [...lines.children].slice(0, -MAX_LOG_LINES)) line.remove()
  scrollToEnd(log)
}
