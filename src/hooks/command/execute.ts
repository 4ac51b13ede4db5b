import { Buffer } from 'node:buffer'
import { existsSync } from 'node:fs'
import { execa } from 'execa'
import type { Log } from '../../log/log.js'
import { messageOf } from '../../log/text.js'
import { followOutput } from './output.js'
import type { Collect, Output } from './output.js'
import { HAS_GROUPS, endGroup, watchGroup } from './process-group.js'
import { createMask, withoutSecrets } from '../../log/secrets.js'
import type { Environment, Secrets } from '../../log/secrets.js'

export interface Command {
  /** With `shell`, the text of the script. */
  program: string
  args?: readonly string[]
  shell?: boolean
  cwd?: string | undefined
  /** Laid over this process's environment. `undefined` removes a variable. */
  env?: Environment | undefined
  /** Laid over that in turn, and kept even where a secret happens to be part of a value. */
  essentialEnv?: Environment
  stdin?: Buffer | undefined
  /** No limit when absent. */
  timeoutMs?: number | undefined
  signal?: AbortSignal | undefined
  /** Nothing is logged when absent. */
  log?: Log | undefined
  /** Variables that hold one are removed, and log lines and `failure` have them masked. */
  secrets: Secrets
  /** Masked too, but left in the environment. */
  masked?: Secrets
  collect?: Collect | undefined
}

interface Ending {
  ended: 'exited' | 'killed' | 'timed-out' | 'aborted' | 'not-started'
  /** Absent unless it exited by itself. */
  exitCode?: number
  /** Completes a sentence about the command. Absent on success. */
  fault?: string
}

export interface CommandResult extends Output, Omit<Ending, 'fault'> {
  /** What went wrong, with the end of stderr. Absent if it exited with 0. */
  failure: string | undefined
}

/** A command or git did not succeed. */
export class CommandError extends Error {
  readonly code = 'ERR_HOOKLINE_COMMAND'
  readonly exitCode: number | undefined

  constructor({ failure, exitCode }: CommandResult) {
    super(failure)
    this.exitCode = exitCode
  }
}

const NO_OUTPUT: Output = { stderr: '', output: Buffer.alloc(0), truncated: false }

/** Runs a program in a process group of its own, until the program itself exits. It never rejects. */
export async function execute(command: Command): Promise<CommandResult> {
  const { program, args = [], shell, signal, log } = command
  const mask = createMask([...command.secrets, ...(command.masked ?? [])])
  const shown = shell ? mask(program) : [program, ...args].map(mask).map(asWord).join(' ')
  let end: Ending & Output = { ...NO_OUTPUT, ended: 'aborted', fault: 'was aborted' }
  if (!signal?.aborted) {
    log?.info(`$ ${shown}`)
    end = await supervise(command, mask).catch((error: unknown) => ({
      ...NO_OUTPUT,
      ended: 'not-started',
      fault: `could not start: ${mask(whyNotStarted(error, command))}`,
    }))
  }
  const { fault, ...result } = end
  const name = shown.length > 200 ? `${shown.slice(0, 200)}…` : shown
  const failure = fault && `\`${name}\` ${fault}${end.stderr ? `: ${end.stderr}` : '.'}`
  return { ...result, failure }
}

/** As one would type it, so that the log shows where each argument ends. */
function asWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`
}

function whyNotStarted(error: unknown, { cwd }: Command): string {
  if (cwd !== undefined && !existsSync(cwd)) return `its working directory ${cwd} does not exist`
  const cause = (error as Error).cause ?? error
  const { code } = cause as NodeJS.ErrnoException
  if (code === 'ENOENT') return 'the program, or the interpreter that it names, was not found'
  if (code === 'EACCES')
    return 'the program is not executable, or its folder is closed to this user'
  if (code === 'E2BIG') return 'its arguments and environment are too long. Use stdin'
  return messageOf(cause).slice(0, 200)
}

function environmentOf({ env, essentialEnv, secrets, log }: Command): Record<string, string> {
  const given = { ...process.env, ...env }
  const kept = withoutSecrets(given, secrets)
  // Without these a command fails in ways that do not point here.
  for (const name of ['PATH', 'HOME']) {
    if (given[name] === undefined || name in kept) continue
    log?.warn(`${name} is not passed on, since it holds the webhook secret. Choose a random one.`)
  }
  return withoutSecrets({ ...kept, ...essentialEnv }, [])
}

async function supervise(
  command: Command,
  mask: (line: string) => string,
): Promise<Ending & Output> {
  const { timeoutMs, signal } = command
  const child = execa(command.program, command.args ?? [], {
    ...(command.cwd !== undefined && { cwd: command.cwd }),
    shell: command.shell ?? false,
    env: environmentOf(command),
    extendEnv: false,
    buffer: false,
    // This also takes away the terminal, so that nothing can ask a question on it.
    detached: HAS_GROUPS,
    reject: false,
  })
  const { pid } = child
  // Otherwise execa's promise is not awaited, since it waits for whoever inherited the pipes.
  if (pid === undefined) throw (await child) as unknown as Error
  child.catch(() => undefined)

  const unwatch = watchGroup(pid)
  const finishOutput = followOutput(child, command.log, mask, command.collect)
  // A command need not read its input.
  child.stdin.on('error', () => undefined).end(command.stdin)

  let stopped: Promise<Ending> | undefined
  const stop = (ending: Ending): void => void (stopped ??= endGroup(pid).then(() => ending))
  const abort = (): void => stop({ ended: 'aborted', fault: 'was aborted' })
  const timeOut = (): void => stop({ ended: 'timed-out', fault: `timed out after ${timeoutMs} ms` })
  const timer = timeoutMs === undefined ? undefined : setTimeout(timeOut, timeoutMs)
  signal?.addEventListener('abort', abort)

  const exit = await new Promise<Ending>((resolve) => {
    void child.once('exit', (exitCode, killedBy) => {
      if (exitCode === null) resolve({ ended: 'killed', fault: `was ended by ${killedBy}` })
      else if (exitCode === 0) resolve({ ended: 'exited', exitCode })
      else resolve({ ended: 'exited', exitCode, fault: `exited with code ${exitCode}` })
    })
  })
  clearTimeout(timer)
  signal?.removeEventListener('abort', abort)
  const ending = (await stopped) ?? exit
  unwatch()
  return { ...ending, ...(await finishOutput()) }
}
