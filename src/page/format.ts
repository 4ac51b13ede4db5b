// Formats the values that the views share.
import { markup } from './markup.js'
import type { Markup } from './markup.js'
import type { PageSummary } from './queue.js'

/** A link that is only a query, and so works at any mount point and behind any proxy. */
export function link(query: Record<string, string | undefined> = {}): string {
  const given = Object.entries(query).filter((pair): pair is [string, string] => Boolean(pair[1]))
  return `?${new URLSearchParams(given).toString()}`
}

export function clip(text: string, maxLength = 100): string {
  return text.length > maxLength ? `${text.slice(0, maxLength).replace(/\p{Cs}$/u, '')}…` : text
}

export const count = (number: number): string => number.toLocaleString('en')

/** Such as "1 delivery" or "2 failed deliveries". */
export function countDeliveries(number: number, kind?: string): string {
  return [count(number), kind, number === 1 ? 'delivery' : 'deliveries'].filter(Boolean).join(' ')
}

/** As the `events` option names it, such as `pull_request.opened`. */
export function eventAndAction({ event, action }: PageSummary): string {
  return action ? `${event}.${action}` : event
}

export const eventName = (delivery: PageSummary): string =>
  clip(eventAndAction(delivery)) || '(no event)'

export const shortRef = (ref = ''): string => ref.replace(/^refs\/(heads|tags)\//, '')

export const stateOf = ({ state, cancelled }: PageSummary): PageSummary['state'] | 'cancelled' =>
  cancelled && state === 'failed' ? 'cancelled' : state

export function refName(ref = '', maxLength?: number): Markup {
  const name = shortRef(ref)
  const kind = ref.startsWith('refs/tags/') && markup`<span class="quiet">tag</span> `
  return markup`${kind}<bdi title="${clip(name, 300)}">${clip(name, maxLength)}</bdi>`
}

export function commit(sha: string | undefined): Markup | undefined {
  return sha ? markup`<code title="${clip(sha)}">${sha.slice(0, 7)}</code>` : undefined
}

/** Joins the parts that are not empty. */
export function dotted(parts: (Markup | string | undefined)[]): Markup[] {
  return parts.filter(Boolean).map((part, index) => markup`${index > 0 && ' · '}<bdi>${part}</bdi>`)
}

export const badge = (state: string): Markup => markup`<span class="badge ${state}">${state}</span>`

export function duration(ms: number | undefined): string {
  if (ms === undefined) return '–'
  if (ms < 1000) return `${Math.round(ms)} ms`
  if (ms < 59_950) return `${(ms / 1000).toFixed(1)} s`
  const seconds = Math.round(ms / 1000)
  const minutes = Math.floor(seconds / 60)
  if (minutes < 60) return `${minutes} min ${seconds % 60} s`
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`
}

/** How long the latest attempt took, or has taken so far. */
export function runTime({ state, startedAt, durationMs }: PageSummary): string {
  const isRunning = state === 'running' && startedAt !== undefined && durationMs === undefined
  return duration(isRunning ? Math.max(0, Date.now() - startedAt) : durationMs)
}

/** The server does not know the reader's time zone. */
export const utc = (at: number): string =>
  `${new Date(at).toISOString().slice(0, 19).replace('T', ' ')} UTC`

const UNITS = [
  [86_400_000, 'd'],
  [3_600_000, 'h'],
  [60_000, 'min'],
  [1000, 's'],
] as const

/** Such as "5 min ago" or "in 20 s". */
export function relative(at: number): Markup {
  const ago = Date.now() - at
  const [size, unit] = UNITS.find(([ms]) => Math.abs(ago) >= ms) ?? []
  const span = size && `${Math.floor(Math.abs(ago) / size)} ${unit}`
  const text = span ? (ago > 0 ? `${span} ago` : `in ${span}`) : 'now'
  return markup`<time datetime="${new Date(at).toISOString()}" title="${utc(at)}">${text}</time>`
}

export function size(bytes: number): string {
  if (bytes < 1000) return `${bytes} bytes`
  return bytes < 999_950 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`
}
