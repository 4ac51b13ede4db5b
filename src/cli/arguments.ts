import { InvalidArgumentError } from 'commander'
import type { Command } from 'commander'

export function wholeNumber(least: number, most = 2 ** 31 - 1): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text)
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`)
  }
}

/** An unset shell variable gives an empty argument, which must not pass for a choice. */
export function notEmpty(text: string): string {
  if (text.trim() !== '') return text
  throw new InvalidArgumentError('It must not be empty.')
}

export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`
}

/** For a command with subcommands, once they are defined. Each of them shows its own lines too. */
export function shareExamples(command: Command, ...lines: string[]): void {
  command.addHelpText('after', examples(...lines))
  for (const inner of command.commands) {
    const start = `hookline ${command.name()} ${inner.name()} `
    inner.addHelpText('after', examples(...lines.filter((line) => line.startsWith(start))))
  }
}
