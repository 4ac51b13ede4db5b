import { homedir } from 'node:os'
import { join } from 'node:path'
import type { Place, Report } from '../report.js'

/** Parses a port from a file, a flag or a variable. Reports anything else, and returns `undefined`. */
export function parsePort(
  value: string | number,
  place: Place,
  report: Report,
): number | undefined {
  const text = String(value).trim()
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65_535) return Number(text)
  return report.error(place, 'It must be a port: a whole number from 0 to 65535.')
}

/** Expands `~` and `~/…`, as a shell would have. */
export function expandHome(path: string): string {
  return /^~(\/|$)/.test(path) ? join(homedir(), path.slice(1)) : path
}
