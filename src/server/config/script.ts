import { blameLineEnds } from '../../hooks/command/line-ends.js'
import type { Place, Report } from '../report.js'
import { expandHome } from './values.js'

/**
 * Warns if a command, as an argument list or a line of shell, runs a script with CRLF line ends. A
 * script that is missing is no problem, since a deploy may bring it.
 */
export async function warnOfCrlfScript(
  command: string | readonly string[],
  cwd: string | undefined,
  place: Place,
  report: Report,
): Promise<void> {
  const shell = typeof command === 'string'
  const [first = '', ...args] = shell ? command.trim().split(/[\s;&|]+/, 1) : command
  const whole = { program: shell ? command : first, args, shell, cwd }
  // Any `#!` line with CRLF stops the program itself. Further on, only shell scripts are affected.
  const cause =
    (await blameLineEnds({ program: expandHome(first), cwd }, { stderr: '' })) ??
    (await blameLineEnds(whole, { exitCode: 1, stderr: '' }))
  if (cause) report.warn(place, `This command is likely to fail, since ${cause}.`)
}
