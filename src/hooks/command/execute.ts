import { Buffer } from 'node:buffer'
import { existsSync } from 'node:fs'
import type { AppLog, Log } from '../../log/log.js'
import { containsSecret, createMask, withoutSecrets } from '../../log/secrets.js'
import type { Environment, Mask, SecretValues } from '../../log/secrets.js'
import { errorMessage } from '../../log/text.js'
import { blameLineEnds } from './line-ends.js'
import { followOutput } from './output.js'
import type { Collect, Output } from './output.js'
import { killGroup, killGroupOnExit } from './process-group.js'
import { startProcess } from './spawn.js'
import type { Child } from './spawn.js'
import { hiddenTokens } from './token.js'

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

  constructor({ failure, exitCode, ended }: CommandResult) {
    super(failure)
    this.exitCode = exitCode
    this.timedOut = ended === 'timed-out'
  }
}

const NO_OUTPUT: Output = { stdout: '', stderr: '', output: Buffer.alloc(0), truncated: false }
const ABORTED: Exit = { ended: 'aborted', problem: 'was aborted' }

/** Runs a program in a process group of its own, until the program itself exits. It never rejects. */
export async function execute(command: Command): Promise<CommandResult> {
  const { program, args = [], shell, signal } = command
  const log: (Log & Partial<AppLog>) | undefined = command.log
  const mask = createMask([...command.secrets, ...(command.masked ?? []), ...hiddenTokens()])
  const shown = shell ? mask(program) : [program, ...args].map(mask).map(quoteArgument).join(' ')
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

/** As one would type it, so that the log shows where each argument ends. */
function quoteArgument(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`
}

async function runToEnd(command: Command, mask: Mask): Promise<Exit & Output> {
  const { program, args = [], cwd, shell = false } = command
  try {
    const options = { cwd, shell, env: buildEnvironment(command) }
    return await startProcess(program, args, options, (child) => supervise(child, command, mask))
  } catch (error) {
    const problem = `could not start: ${mask(whyNotStarted(error, command))}`
    return { ...NO_OUTPUT, ended: 'not-started', problem }
  }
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
  return errorMessage(error).slice(0, 200)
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
  // Without these a command fails in ways that do not point here.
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
  const finishOutput = followOutput(child, command.log, mask, command.collect)
  // A command need not read its input.
  child.stdin.on('error', () => undefined).end(command.stdin)

  let killed: Promise<Exit> | undefined
  const kill = (exit: Exit): void => void (killed ??= killGroup(child.pid).then(() => exit))
  const abort = (): void => kill(ABORTED)
  const timeOut = (): void =>
    kill({ ended: 'timed-out', problem: `timed out after ${timeoutMs} ms` })
  const timer = timeoutMs === undefined ? undefined : setTimeout(timeOut, timeoutMs)
  if (signal?.aborted) abort()
  signal?.addEventListener('abort', abort)

  const ownExit = await new Promise<Exit>((resolve) => {
    // On Windows, this is how cross-spawn reports a missing program.
    child.on('error', (error) => {
      const problem = `could not start: ${mask(whyNotStarted(error, command))}`
      resolve({ ended: 'not-started', problem })
    })
    child.once('exit', (exitCode, killedBy) => {
      if (exitCode === null) resolve({ ended: 'killed', problem: `was ended by ${killedBy}` })
      else if (exitCode === 0) resolve({ ended: 'exited', exitCode })
      else resolve({ ended: 'exited', exitCode, problem: `exited with code ${exitCode}` })
    })
  })
  clearTimeout(timer)
  signal?.removeEventListener('abort', abort)
  const exit = (await killed) ?? ownExit
  stopWatching()
  return { ...exit, ...(await finishOutput()) }
}
