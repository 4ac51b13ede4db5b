import { oneLine } from '../log/text.js'
import { describeProblem } from '../server/report.js'
import type { Report } from '../server/report.js'

const MOST_PROBLEMS_SHOWN = 50

/** Lines for people. Text from a file or a server cannot steer the terminal. */
export function print(...lines: string[]): void {
  process.stdout.write(lines.map((line) => `${oneLine(line)}\n`).join(''))
}

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value, undefined, 2)}\n`)
}

export function complain(message: string, severity = 'error'): void {
  process.stderr.write(`${severity}: ${oneLine(message)}\n`)
}

export function printProblems({ problems }: Report, mask: (text: string) => string): void {
  const errorsFirst = problems.toSorted((a, b) => a.severity.localeCompare(b.severity))
  for (const problem of errorsFirst.slice(0, MOST_PROBLEMS_SHOWN)) {
    complain(mask(describeProblem(problem)), problem.severity)
  }
  const more = problems.length - MOST_PROBLEMS_SHOWN
  if (more > 0) complain(`${more} more problems are not shown.`, 'note')
}

/** The keys of the rows are the headings. */
export function printTable(rows: readonly Record<string, string>[], whenEmpty: string): void {
  if (!rows[0]) return print(whenEmpty)
  const headings = Object.keys(rows[0]).map((key) => key.toUpperCase())
  const lines = [headings, ...rows.map((row) => Object.values(row).map(oneLine))]
  const widths = headings.map((_, at) =>
    lines.reduce((widest, cells) => Math.max(widest, cells[at]?.length ?? 0), 0),
  )
  for (const cells of lines) {
    print(
      cells
        .map((cell, at) => cell.padEnd(widths[at] ?? 0))
        .join('  ')
        .trimEnd(),
    )
  }
}
