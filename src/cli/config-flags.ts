// The arguments that `serve` and `check` share.
import { InvalidArgumentError, Option } from 'commander'
import type { Command } from 'commander'
import { LEVELS } from '../log/log.js'
import { takeFlags } from '../server/flags.js'
import type { GivenFlag } from '../server/flags.js'
import type { Format, ServerSettings } from '../server/format.js'
import type { LoadRequest } from '../server/load.js'
import { parseLogLevel } from '../server/log.js'
import type { Problem, Report } from '../server/report.js'
import { WRONG_USAGE, notEmpty, wholeNumber } from './arguments.js'

interface OwnFlags extends Partial<ServerSettings> {
  format?: string
  tlsCert?: string
  tlsKey?: string
  json?: boolean
}

function logLevel(text: string): string {
  const level = parseLogLevel(text)
  if (level) return level
  throw new InvalidArgumentError(`Allowed choices are ${LEVELS.join(', ')}.`)
}

function urlPath(text: string): string {
  if (text.startsWith('/')) return text
  throw new InvalidArgumentError('It must start with a slash.')
}

/** Adds the flags. Returns a function that reads them once the command line is parsed. */
export function addConfigFlags(command: Command, formats: readonly Format[]): () => LoadRequest {
  const names = formats.map(({ name }) => name)
  command
    .argument('[file...]', 'the config; its content tells its format')
    .option('--host <address>', 'the address to listen on', notEmpty)
    .option('--port <number>', 'the port; 0 takes a free one', wholeNumber(0, 65_535))
    .option('--tls-cert <file>', 'serve HTTPS with this PEM certificate chain', notEmpty)
    .option('--tls-key <file>', "the certificate's PEM key", notEmpty)
    .option('--log-file <file>', 'append the log here, in place of stderr', notEmpty)
    .addOption(
      new Option('--log-level <level>', 'the least that is logged')
        .choices(LEVELS)
        .argParser(logLevel),
    )
    .option('--pid-file <file>', 'write the process id here', notEmpty)
    .option('--health <path>', 'the path of the health route (default: /healthz)', urlPath)
    .option('--no-health', 'have no health route')
    .option('--drain-ms <ms>', 'how long running hooks get after SIGTERM', wholeNumber(0))
    .option('--watch', 'reload when the config, or a file that it names, changes')
    .addOption(new Option('--format <name>', 'the format, if not as detected').choices(names))
    .addHelpText('after', formats.map(describeFormatFlags).join('').trimEnd())

  let given: GivenFlag[] = []
  const parseOptions = command.parseOptions.bind(command)
  command.parseOptions = (args) => {
    const own = new Map(command.options.map(({ long = '', required }) => [long, required]))
    const taken = takeFlags(args, formats, own)
    given = taken.given
    return parseOptions(taken.rest)
  }

  return () => {
    const { format, tlsCert: cert, tlsKey: key, json, ...overrides } = command.opts<OwnFlags>()
    if (cert && key) overrides.tls = { cert, key }
    else if (cert ?? key) command.error('error: --tls-cert and --tls-key go together. Give both.')
    return {
      formats,
      paths: command.args,
      format,
      flags: given,
      env: { ...process.env },
      overrides,
    }
  }
}

/** The exit code for a refused config. The formats' own flags are checked along with the file. */
export function exitCodeForProblems({ problems }: Report): number {
  const isUsage = ({ severity, file, key, message }: Problem): boolean =>
    severity === 'error' && !file && (key?.startsWith('-') ?? message.startsWith('No config'))
  return problems.some(isUsage) ? WRONG_USAGE : 1
}

function describeFormatFlags({ name, flags = [] }: Format): string {
  const lines = flags
    .filter(({ unsupported }) => !unsupported)
    .map(({ spellings, value, help }) => {
      const [main, ...others] = spellings
      const letters = others.filter((spelling) => /^-\w$/.test(spelling))
      const term = [...letters, value ? `${main} <${value}>` : main].join(', ')
      return `  ${term.padEnd(28)} ${help}\n`
    })
  return lines.length > 0 ? `\nFlags of the ${name} format:\n${lines.join('')}` : ''
}
