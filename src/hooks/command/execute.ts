import { Buffer } from 'node:buffer'
import { existsSync } from 'node:fs'
import { withDeadline } from '../../deadline.js'
import type { OutputLine } from '../../log/last-lines.js'
import type { AppLog, Log } from '../../log/log.js'
import { containsSecret, createMask, withoutSecrets } from '../../log/secrets.js'
import type { Environment, Mask, SecretValues } from '../../log/secrets.js'
import { errorMessage } from '../../log/text.js'
import { warnOnWindows } from '../windows.js'
import { blameLineEnds } from './line-ends.js'
import { followOutput } from './output.js'
import type { Collect, Output } from './output.js'
import { killGroup, killGroupOnExit } from './process-group.js'
import { startProcess } from './spawn.js'
import type { Child } from './spawn.js'
import { hiddenTokens } from './hidden-tokens.js'

export interface Command {
  /** With `shell`, the text of the script. */
  program: string
  args?: readonly string[]
  shell?: boolean
  cwd?: string | undefined
  /** Added to this process's environment. `undefined` removes a variable. */
  env?: Environment | undefined
  /** Added after `env`, and kept even where a secret happens to be part of a value. */
  essentialEnv?: Environment
  stdin?: Buffer | undefined
  /** No limit when absent. */
  timeoutMs?: number | undefined
  signal?: AbortSignal | undefined
  /** Nothing is logged when absent. */
  log?: Log | undefined
  /** Variables that hold one are removed, and log lines and `failure` have them masked. */
  secrets: SecretValues
  /** Masked too, but left in the environment. */
  masked?: SecretValues
  collect?: Collect | undefined
}

interface Exit {
  ended: 'exited' | 'killed' | 'timed-out' | 'aborted' | 'not-started'
  /** Absent unless it exited by itself. */
  exitCode?: number
  /** Completes a sentence about the command. Absent on success. */
  problem?: string
}

export interface CommandResult extends Output, Omit<Exit, 'problem'> {
  /** What went wrong, with the end of stderr. Absent if it exited with 0. */
  failure: string | undefined
}

/** A command or git did not succeed. */
export class CommandError extends Error {
  readonly code = 'ERR_HOOKLINE_COMMAND'
  readonly exitCode: number | undefined
  readonly timedOut: boolean
  /** Not enumerable, so that a logger or an answer that serializes the error gets no stdout. */
  declare readonly lastLines: readonly OutputLine[]

  constructor({ failure, exitCode, ended, lastLines }: CommandResult) {
    super(failure)
    this.exitCode = exitCode
    this.timedOut = ended === 'timed-out'
    Object.defineProperty(this, 'lastLines', { value: lastLines })
  }
}

const NO_OUTPUT: Output = {
  stdout: '',
  stderr: '',
  lastLines: [],
  output: Buffer.alloc(0),
  truncated: false,
}
const MAX_CAUSE_LENGTH = 1000
const ABORTED: Exit = { ended: 'aborted', problem: 'was aborted' }

/** Runs a program in a process group of its own, until the program itself exits. It never rejects. */
export async function execute(command: Command): Promise<CommandResult> {
  const { program, args = [], shell, signal } = command
  const log: (Log & Partial<AppLog>) | undefined = command.log
  const mask = createMask(secretsToMask(command))
  const shown = shell ? mask(program) : [program, ...args].map(mask).map(quoteArgument).join(' ')
  if (shell) warnOnWindows('shell', log)
  if (!signal?.aborted) log?.info(`$ ${shown}`)
  const { problem, ...result } = signal?.aborted
    ? { ...NO_OUTPUT, ...ABORTED }
    : await runToEnd(command, mask)
  if (problem === undefined) return { ...result, failure: undefined }

  const name = `\`${shown.length > 200 ? `${shown.slice(0, 200)}…` : shown}\``
  // Compilers and test runners print their errors on stdout, which is logged only at `debug`. It
  // stays out of `failure`, because the sender gets that as the answer.
  if (log && result.stdout && result.ended !== 'aborted') {
    ;(log.notice ?? log.warn)(`${name} ${problem}. The end of its stdout: ${result.stdout}`)
  }
  const mayBeScript = result.ended === 'exited' || result.ended === 'not-started'
  const lineEnds = mayBeScript ? await blameLineEnds(command, result) : undefined
  const hint = lineEnds ? ` (${mask(lineEnds)})` : ''
  const failure = `${name} ${problem}${hint}${result.stderr ? `: ${result.stderr}` : '.'}`
  return { ...result, failure }
}

/** Tokens from a copy of 0.2.0 are only in `hiddenTokens`. */
function secretsToMask({ secrets, masked = [] }: Command): SecretValues {
  return [...secrets, ...masked, ...hiddenTokens()]
}

/** Shell-quotes an argument, so that the log shows where it ends. */
function quoteArgument(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`
}

async function runToEnd(command: Command, mask: Mask): Promise<Exit & Output> {
  const { program, args = [], cwd, shell = false } = command
  try {
    const options = { cwd, shell, env: buildEnvironment(command) }
    return await startProcess(program, args, options, (child) => supervise(child, command, mask))
  } catch (error) {
    return { ...NO_OUTPUT, ...notStarted(error, command, mask) }
  }
}

function notStarted(error: unknown, command: Command, mask: Mask): Exit {
  const why = mask(whyNotStarted(error, command)).slice(0, MAX_CAUSE_LENGTH)
  return { ended: 'not-started', problem: `could not start: ${why}` }
}

function whyNotStarted(error: unknown, { cwd }: Command): string {
  if (cwd !== undefined && !existsSync(cwd)) return `its working directory ${cwd} does not exist`
  const { code } = error as NodeJS.ErrnoException
  if (code === 'ENOENT') return 'the program, or the interpreter that it names, was not found'
  if (code === 'ENOTDIR') return 'its working directory, or a folder in its path, is a file'
  if (code === 'EACCES')
    return 'the program is not executable, or this user cannot enter its folder'
  if (code === 'E2BIG') return 'its arguments and environment are too long. Use stdin'
  // Node's own message quotes the value, cut short, so a secret in it could not be masked.
  if (code === 'ERR_INVALID_ARG_VALUE' && errorMessage(error).includes('null bytes')) {
    return 'its arguments and variables must not contain null bytes'
  }
  return errorMessage(error)
}

/** About twice as fast as a spread, which looks every variable up three times. */
function copyProcessEnv(): NodeJS.ProcessEnv {
  const copy: NodeJS.ProcessEnv = {}
  for (const name of Object.getOwnPropertyNames(process.env)) copy[name] = process.env[name]
  return copy
}

function buildEnvironment({ env, essentialEnv, secrets, log }: Command): NodeJS.ProcessEnv {
  const given = Object.assign(copyProcessEnv(), env)
  const tokens = hiddenTokens()
  const kept = withoutSecrets(given, [...secrets, ...tokens])
  // Warn of these, since a command's own error would not say that one was removed.
  for (const name of new Set(['PATH', 'HOME', ...Object.keys(env ?? {})])) {
    const value = given[name]
    if (value === undefined || name in kept) continue
    if (tokens.some((token) => containsSecret(value, token))) {
      log?.warn(`${name} is not passed on, since it holds a hook's token. Use another token there.`)
    } else if (name === 'PATH' || name === 'HOME') {
      log?.warn(`${name} is not passed on, since it holds the webhook secret. Choose a random one.`)
    }
  }
  // Node leaves out the variables that are `undefined`.
  return Object.assign(kept, essentialEnv)
}

async function supervise(child: Child, command: Command, mask: Mask): Promise<Exit & Output> {
  const { timeoutMs, signal } = command
  const stopWatching = killGroupOnExit(child.pid)
  const finishOutput = followOutput(child, command.log, secretsToMask(command), command.collect)
  // A command need not read its input.
  child.stdin.on('error', () => undefined).end(command.stdin)

  const exited = new Promise<Exit>((resolve) => {
    // On Windows, this is how cross-spawn reports a missing program.
    child.on('error', (error) => resolve(notStarted(error, command, mask)))
    child.once('exit', (exitCode, killedBy) => {
      if (exitCode === null) resolve({ ended: 'killed', problem: `was ended by ${killedBy}` })
      else if (exitCode === 0) resolve({ ended: 'exited', exitCode })
      else resolve({ ended: 'exited', exitCode, problem: `exited with code ${exitCode}` })
    })
  })
  const kill = async (why: 'timeout' | 'abort'): Promise<Exit> => {
    await Promise.all([killGroup(child.pid), exited])
    if (why === 'abort') return ABORTED
    return { ended: 'timed-out', problem: `timed out after ${timeoutMs} ms` }
  }
  const exit = await withDeadline(exited, { ms: timeoutMs, signal, onLate: kill })
  stopWatching()
  return { ...exit, ...(await finishOutput()) }
}
