import { InvalidArgumentError } from 'commander'
import type { Command } from 'commander'

/** The exit code for a mistake in the command line. */
export const WRONG_USAGE = 2

export function wholeNumber(min: number, max = 2 ** 31 - 1): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text)
    throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`)
  }
}

/** An unset shell variable expands to an empty argument, which must not count as a value. */
export function notEmpty(text: string): string {
  if (text.trim() !== '') return text
  throw new InvalidArgumentError('It must not be empty.')
}

/** `localhost:3000` parses too, with the host as its scheme. */
export function isHttpUrl(text: string): boolean {
  return URL.canParse(text) && /^https?:$/.test(new URL(text).protocol)
}

export function httpUrl(text: string): string {
  if (isHttpUrl(text)) return text
  throw new InvalidArgumentError('It must be whole, as in https://example.com/site.')
}

export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`
}

/** Adds examples to a command, and to each subcommand its own. Call it after defining those. */
export function shareExamples(command: Command, ...lines: string[]): void {
  command.addHelpText('after', examples(...lines))
  for (const subcommand of command.commands) {
    const start = `hookline ${command.name()} ${subcommand.name()} `
    subcommand.addHelpText('after', examples(...lines.filter((line) => line.startsWith(start))))
  }
}
