// Small pieces that the list and a single delivery share.
import { markup } from './markup.js'
import type { Markup } from './markup.js'

/** A link that is only a query, and so holds at any mount point and behind any proxy. */
export function link(query: Record<string, string | undefined> = {}): string {
  const given = Object.entries(query).filter((pair): pair is [string, string] => Boolean(pair[1]))
  return `?${new URLSearchParams(given).toString()}`
}

export function clip(text: string, most = 100): string {
  return text.length > most ? `${text.slice(0, most)}…` : text
}

export const eventName = (event: string): string => clip(event) || '(no event)'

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

/** With no script, the reader's time zone is not known. */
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
