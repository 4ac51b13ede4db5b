import { Buffer } from 'node:buffer'
import { resolve } from 'node:path'
import type { Step, StepArguments } from '../chain/hook.js'
import type { FromDelivery, RunOptions } from '../chain/hook-options/command.js'
import { getRun, withRun } from '../chain/run.js'
import { OptionError, checkDuration, checkKeys, invalidOption } from '../option-error.js'
import { isRecord, describeType } from '../option-error.js'
import { chosenRef } from './chosen-ref.js'
import { CommandError, execute } from './command/execute.js'
import type { CommandResult } from './command/execute.js'
import type { Collect } from './command/output.js'
import type { Environment } from '../log/secrets.js'
import { abortSignal } from './lock/scope.js'
import { compileStatus } from './status/status.js'

export const DEFAULT_TIMEOUT_MS = 600_000

const COMMAND_OPTIONS = ['command', 'shell', 'cwd', 'env', 'timeoutMs']

/** What the calling hook supplies. A command's own options override it. */
interface RunDefaults {
  cwd?: string
  env?: Environment
  timeoutMs?: number
  signal: AbortSignal | undefined
  collect?: Collect | undefined
}

type CompiledRun = (args: StepArguments, defaults: RunDefaults) => Promise<CommandResult>

/**
 * A hook that runs a command, with the payload's JSON on stdin, and throws unless it exits with 0.
 *
 * @example
 * ```ts
 * hook: run({ command: ['make', 'site'], cwd: '/srv/site' })
 * ```
 */
export function run<E extends string = string>(options: RunOptions<E>): FromDelivery<unknown, E> {
  checkKeys('run', options, [...COMMAND_OPTIONS, 'status'])
  const { status, ...commandOptions } = options
  const start = compileRun('run', commandOptions)
  const openReporter = compileStatus('run', { status })
  // Read now, since the program may change directory after the set-up.
  const cwd = process.cwd()
  const step: Step = async (payload, event, delivery, log, given) => {
    const context = withRun(given)
    const args: StepArguments = [payload, event, delivery, log, context]
    const statuses = await openReporter(args)
    await statuses.report(chosenRef(payload, context), () =>
      start(args, { cwd, signal: abortSignal(context) }),
    )
    return true
  }
  return step
}

/** Checks a command's options. `owner` names them in errors. */
export function compileRun(
  owner: string,
  options: Partial<Record<keyof RunOptions, unknown>>,
): CompiledRun {
  checkKeys(owner, options, COMMAND_OPTIONS)
  const getArguments = compileArguments(owner, options.command, options.shell)
  const shell = options.shell !== undefined
  const cwd = options.cwd === undefined ? '.' : checkText(`${owner}.cwd`, options.cwd, 'a path')
  const env = checkEnvironment(`${owner}.env`, options.env ?? {})
  const timeoutMs =
    options.timeoutMs === undefined
      ? undefined
      : checkDuration(`${owner}.timeoutMs`, options.timeoutMs, 1)

  return async (args, defaults) => {
    const [payload, , , log, context] = args
    const [program = '', ...rest] = await getArguments(args)
    const folder = resolve(defaults.cwd ?? '', cwd)
    const variables = deliveryVariables(args)
    const result = await execute({
      program,
      args: rest,
      shell,
      cwd: folder,
      // Only a shell corrects an inherited PWD, and a Makefile's $(PWD) believes it.
      env: { PWD: folder, ...variables, ...defaults.env, ...env },
      stdin: getRun(context).json() ?? Buffer.from(JSON.stringify(payload)),
      timeoutMs: timeoutMs ?? defaults.timeoutMs ?? DEFAULT_TIMEOUT_MS,
      signal: defaults.signal,
      collect: defaults.collect,
      log,
      secrets: getRun(context).secrets(),
    })
    if (result.failure !== undefined) throw new CommandError(result)
    return result
  }
}

function deliveryVariables([payload, event, delivery, , context]: StepArguments): Environment {
  const { ref, sha } = chosenRef(payload, context)
  return {
    HOOKLINE_EVENT: event,
    HOOKLINE_DELIVERY: delivery,
    HOOKLINE_REPOSITORY: context.repository.fullName,
    HOOKLINE_REF: ref,
    HOOKLINE_SHA: sha,
    // Set for a route's failure hooks. A variable cannot hold a null byte.
    HOOKLINE_ERROR: getRun(context).failure?.replaceAll('\0', ' '),
  }
}

function compileArguments(
  owner: string,
  command: unknown,
  shell: unknown,
): (args: StepArguments) => string[] | Promise<string[]> {
  if ((command === undefined) === (shell === undefined)) {
    throw new OptionError(`\`${owner}\` needs either \`command\` or \`shell\`, and not both.`)
  }
  if (typeof command === 'function') {
    const subject = `The result of \`${owner}.command\``
    return async (args) => checkArguments(subject, await (command as Step)(...args))
  }
  const words =
    command === undefined
      ? [checkText(`${owner}.shell`, shell, 'fixed text, which can read $HOOKLINE_REF and stdin')]
      : checkArguments(`\`${owner}.command\``, command)
  return () => words
}

// Values are not quoted in these errors, since an argument or a variable may be a token.
function checkArguments(subject: string, words: unknown): string[] {
  const list: unknown[] = Array.isArray(words) ? Array.from(words) : []
  const wrong = list.findIndex((word, at) => typeof word !== 'string' || (at === 0 && word === ''))
  if (list.length > 0 && wrong < 0) return list as string[]
  throw new OptionError(
    `${subject} must be a list of strings, such as ['make', 'site'], but ` +
      (wrong < 0
        ? `is ${describeType(words)}.`
        : `item ${wrong} is ${describeType(list[wrong])}.`) +
      (typeof words === 'string' ? ' For a line of shell, use `shell`.' : ''),
  )
}

function checkEnvironment(option: string, env: unknown): Environment {
  if (!isRecord(env))
    throw new OptionError(`\`${option}\` must be an object, not ${describeType(env)}.`)
  for (const [name, value] of Object.entries(env)) {
    if (!/^[^=\0]+$/.test(name)) throw invalidOption(option, 'keyed by variable names', name)
    if (typeof value === 'string' || value === undefined) continue
    throw new OptionError(`\`${option}.${name}\` must be a string, but is ${describeType(value)}.`)
  }
  return { ...env } as Environment
}

/** Requires text that is not empty and can be handed to a program. */
export function checkText(option: string, value: unknown, expected: string): string {
  if (typeof value === 'string' && value !== '' && !value.includes('\0')) return value
  throw new OptionError(`\`${option}\` must be ${expected}, but is ${describeType(value)}.`)
}
