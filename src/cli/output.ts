import { oneLine } from '../chain/text.js'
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
