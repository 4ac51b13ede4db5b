import { existsSync } from 'node:fs'
import { parse } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Log } from '../../log/log.js'
import { CommandError, execute } from '../command/execute.js'
import type { Command, CommandResult } from '../command/execute.js'
import type { Secrets } from '../../log/secrets.js'
import { splitLogin } from '../repository-url.js'
import { gitEnvironment } from './environment.js'
import type { Tree } from './tree.js'

const RETRY_DELAYS_MS = [500, 2000]
const LONGEST_ANSWER = 16 * 1024 * 1024

/** Trying again cannot mend these, and may get an account locked. */
const REFUSED =
  /Host key verification failed|Permission denied|Authentication failed|could not read (Username|Password)|returned error: 40[13]|transport '.*' not allowed/

export interface GitSetting {
  tree: Tree
  timeoutMs: number
  signal: AbortSignal
  log: Log
  secrets: Secrets
}

/** Runs git in one work tree. */
export class Git {
  /** Whether the last command was stopped from outside, and so may have left things half done. */
  interrupted = false
  /** Clears up after such a command, before it is tried again. */
  recover: (() => Promise<void>) | undefined
  readonly #setting: GitSetting

  constructor(setting: GitSetting) {
    this.#setting = setting
  }

  /** A logged command that changes the tree. */
  async run(...args: string[]): Promise<void> {
    textOf(await this.#execute(args, { log: this.#setting.log }))
  }

  /** What a command prints. It is not logged, since it may be a setting that holds a token. */
  async read(...args: string[]): Promise<string> {
    return textOf(await this.#execute(args))
  }

  /** The same, or `undefined` for the exit code 1, which is git's "no". */
  async ask(...args: string[]): Promise<string | undefined> {
    const result = await this.#execute(args)
    return result.exitCode === 1 ? undefined : textOf(result)
  }

  /** A logged command that talks to the remote at `url`, and is tried again after a fault. */
  async call(url: string, ...args: string[]): Promise<string> {
    const { log, signal } = this.#setting
    const { login } = splitLogin(url)
    const essentialEnv = {
      ...gitEnvironment(lendLogin(url)),
      ...(!(await this.#hasOwnSsh()) && { GIT_SSH_COMMAND: 'ssh -o BatchMode=yes' }),
    }
    // The password, or a token that stands alone.
    const masked = [login.slice(login.indexOf(':') + 1)]
    for (let attempt = 0; ; attempt++) {
      const result = await this.#execute(args, { essentialEnv, log, masked })
      const delayMs = RETRY_DELAYS_MS[attempt]
      const mayPass =
        result.ended === 'killed' || (Boolean(result.exitCode) && !REFUSED.test(result.stderr))
      if (!mayPass || delayMs === undefined) return textOf(result)
      log.warn(`git ${args[0]} failed, and is tried again in ${delayMs} ms.`)
      await sleep(delayMs, undefined, { signal })
      if (this.interrupted) await this.recover?.()
    }
  }

  async #hasOwnSsh(): Promise<boolean> {
    const { GIT_SSH_COMMAND, GIT_SSH } = process.env
    return Boolean(GIT_SSH_COMMAND || GIT_SSH || (await this.ask('config', 'core.sshCommand')))
  }

  async #execute(args: string[], extra: Partial<Command> = {}): Promise<CommandResult> {
    const { tree, timeoutMs, signal, secrets } = this.#setting
    const inRepository = args[0] === 'init' || tree.hasRepository()
    // Git is left to find `.git` by itself, since only then does it check who owns it.
    const place = inRepository &&
      tree.separate && { GIT_DIR: tree.gitDir, GIT_WORK_TREE: tree.path }
    const result = await execute({
      program: 'git',
      args,
      cwd: inRepository && existsSync(tree.path) ? tree.path : parse(tree.path).root,
      timeoutMs,
      signal,
      secrets,
      collect: { from: 'stdout', limit: LONGEST_ANSWER },
      ...extra,
      // Without GIT_DIR, git would work on whatever repository it finds from the tree upwards.
      essentialEnv: { ...(extra.essentialEnv ?? gitEnvironment()), ...place },
    })
    this.interrupted =
      (result.ended !== 'exited' && result.ended !== 'not-started') ||
      /died of signal/.test(result.stderr)
    return result
  }
}

/** The setting that gives a URL's login to submodules on the same host, and stores it nowhere. */
function lendLogin(url: string): Record<string, string> {
  const root = /^https?:\/\/[^/]*@[^/]*\//i.exec(url)?.[0]
  return root ? { [`url.${root}.insteadOf`]: splitLogin(root).bare } : {}
}

function textOf(result: CommandResult): string {
  if (result.failure !== undefined) throw new CommandError(result)
  if (result.truncated) throw new Error(`git printed more than ${LONGEST_ANSWER} bytes.`)
  return result.output.toString().replace(/\n$/, '')
}
