// All that the command prints goes through here, so that no text from outside can control the
// terminal.
import type { Mask } from '../log/secrets.js'
import { escapeJson, oneLine } from '../log/text.js'
import { MAX_ERRORS, describeProblem } from '../server/report.js'
import type { Report } from '../server/report.js'

const MAX_PROBLEMS_SHOWN = 50

/** Prints each text as one line on stdout. */
export function print(...lines: string[]): void {
  process.stdout.write(lines.map((line) => `${oneLine(line)}\n`).join(''))
}

/** Prints JSON that parses back to the same value. An `indent` of 0 makes it one line. */
export function printJson(value: unknown, indent = 2): void {
  process.stdout.write(`${escapeJson(JSON.stringify(value, undefined, indent))}\n`)
}

/** Prints `severity: message` on stderr. */
export function complain(message: string, severity = 'error'): void {
  process.stderr.write(`${severity}: ${oneLine(message)}\n`)
}

export function printProblems({ problems }: Pick<Report, 'problems'>, mask: Mask): void {
  const errorsFirst = problems.toSorted((a, b) => a.severity.localeCompare(b.severity))
  for (const problem of errorsFirst.slice(0, MAX_PROBLEMS_SHOWN)) {
    complain(mask(describeProblem(problem)), problem.severity)
  }
  const more = problems.length - MAX_PROBLEMS_SHOWN
  // A full report ends with a warning that says so, which is among those not shown.
  const errors = problems.filter(({ severity }) => severity === 'error').length
  const stopped = errors >= MAX_ERRORS ? ` Checking stopped at ${MAX_ERRORS} errors.` : ''
  if (more > 0) complain(`${more} more problems are not shown.${stopped}`, 'note')
}

/** The keys of the rows are the headings. An empty cell shows as a dash. */
export function printTable(rows: readonly Record<string, string>[], whenEmpty: string): void {
  if (!rows[0]) return print(whenEmpty)
  const headings = Object.keys(rows[0]).map((key) => key.toUpperCase())
  const toCell = (text: string): string => oneLine(text).replaceAll('\t', ' ') || '-'
  const lines = [headings, ...rows.map((row) => Object.values(row).map(toCell))]
  const widths = headings.map((_, column) =>
    lines.reduce((widest, cells) => Math.max(widest, cells[column]?.length ?? 0), 0),
  )
  for (const cells of lines) {
    print(
      cells
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    )
  }
}

export function formatTime(ms: number): string {
  return new Date(ms).toISOString()
}
