import { Buffer } from 'node:buffer'
import { existsSync } from 'node:fs'
import { devNull } from 'node:os'
import { dirname, parse, resolve, sep } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Log } from '../../log/log.js'
import type { Environment, SecretValues } from '../../log/secrets.js'
import { CommandError, execute } from '../command/execute.js'
import type { CommandResult } from '../command/execute.js'
import type { Access } from './credentials.js'
import { gitEnvironment } from './environment.js'
import type { GitConfig } from './environment.js'
import type { Tree } from './locate-tree.js'

const RETRY_DELAYS_MS = [500, 2000]

/** Enough to list a million files. */
const MAX_OUTPUT = 256 * 1024 * 1024

/** A retry cannot fix these, and may get an account locked. */
const REFUSED =
  /Host key verification failed|Permission denied|Authentication failed|could not read (Username|Password)|returned error: 40[13]|transport '.*' not allowed/

const UNAUTHORIZED = /Authentication failed|returned error: 401/

/** Errors in the local repository, which a retry cannot fix either. */
const LOCAL = /bad object|object file .* is empty|packed-refs|corrupt reftable|bad config/

/**
 * A ref name conflict, such as `a` and `a/b`. It is not retried. Recent git does not name the refs.
 */
export const REF_CONFLICT = /exists; cannot create|remove any old, conflicting branches/

const NO_HOOKS: GitConfig = [['core.hooksPath', devNull]]

/** What all git commands of one run share, in the tree and in its submodules. */
interface Session {
  readonly timeoutMs: number
  readonly signal: AbortSignal
  readonly log: Log
  readonly secrets: SecretValues
  /** Whether the tree is `release`'s own clone, where untracked files may be deleted. */
  readonly isPrivateCopy: boolean
  /** Set once the remote is known. */
  access?: Access
  /** Whether a command was killed, and so may have left lock files behind. */
  interrupted: boolean
  /** Removes git's stale lock files before a retry. */
  cleanUp?: (() => Promise<void>) | undefined
}

export interface GitOptions {
  /** Whether the command may talk to the remote, as a checkout does for LFS. It is then logged. */
  online?: boolean
  config?: GitConfig
  env?: Environment
  /** Written to stdin, each followed by a NUL. */
  paths?: readonly string[]
}

interface ConfigEntry {
  /** Whether it is from the repository's own file. */
  isLocal: boolean
  key: string
  value: string
}

/** Runs git in one work tree. */
export class Git {
  readonly tree: Tree
  readonly session: Session
  readonly log: Log
  #config: ConfigEntry[] | undefined

  constructor(tree: Tree, session: Session) {
    this.tree = tree
    this.session = session
    this.log = session.log
  }

  /** Returns what a command prints, and throws if it fails. */
  async run(args: string[], options?: GitOptions): Promise<string> {
    return outputText(await this.attempt(args, options))
  }

  /** The same for a command that is given `-z`. */
  async list(args: string[], options?: GitOptions): Promise<string[]> {
    return (await this.run(args, options)).split('\0').slice(0, -1)
  }

  /** The same as `run`, but returns `undefined` for the exit code 1, which is git's "no". */
  async ask(args: string[]): Promise<string | undefined> {
    const result = await this.attempt(args)
    return result.exitCode === 1 ? undefined : outputText(result)
  }

  /** Runs a command that talks to the remote, and retries it after a network error. */
  async call(args: string[], options?: GitOptions): Promise<string> {
    const { session } = this
    for (let attempt = 0; ; attempt++) {
      const result = await this.#attemptWithLogin(args, { ...options, online: true })
      const { ended, exitCode, stderr } = result
      const delayMs = RETRY_DELAYS_MS[attempt]
      const isTransient =
        ended === 'killed' ||
        (Boolean(exitCode) && ![REFUSED, LOCAL, REF_CONFLICT].some((one) => one.test(stderr)))
      if (!isTransient || delayMs === undefined) return outputText(result)
      this.log.warn(`git ${args[0]} failed, and is tried again in ${delayMs} ms.`)
      await sleep(delayMs, undefined, { signal: session.signal })
      if (session.interrupted) await session.cleanUp?.()
    }
  }

  /** After a 401, retries with the token as `Bearer`, and keeps using that if it works. */
  async #attemptWithLogin(args: string[], options: GitOptions): Promise<CommandResult> {
    const { session } = this
    const { access } = session
    const first = await this.attempt(args, options)
    if (!access?.fallback || !first.exitCode || !UNAUTHORIZED.test(first.stderr)) return first
    session.access = access.fallback
    const second = await this.attempt(args, options)
    if (second.failure === undefined) return second
    session.access = access
    return first
  }

  /** All settings, read by one process for the whole run. Keys are as `git config` lists them. */
  async config(): Promise<ConfigEntry[]> {
    if (this.#config) return this.#config
    const fields = await this.list(['config', '--list', '--show-scope', '-z'])
    const entries: ConfigEntry[] = []
    for (let at = 0; at < fields.length; at += 2) {
      const [key = '', ...lines] = (fields[at + 1] ?? '').split('\n')
      const isLocal = fields[at] === 'local' || fields[at] === 'worktree'
      entries.push({ isLocal, key, value: lines.join('\n') })
    }
    return (this.#config = entries)
  }

  /** The first value of a setting. Of several URLs, that is the one that git fetches from. */
  async setting(key: string): Promise<string | undefined> {
    return (await this.config()).find((entry) => entry.key === key)?.value
  }

  /** Call this after the repository's settings have changed. */
  reloadConfig(): void {
    this.#config = undefined
  }

  /** Runs a command once, and returns its result. It does not throw for a non-zero exit. */
  async attempt(args: string[], options: GitOptions = {}): Promise<CommandResult> {
    const { tree, session } = this
    const { online = false, config = [], paths } = options
    const access = online ? session.access : undefined
    const inRepository = args[0] === 'init' || tree.hasRepository()
    const noHooks = access?.hasToken && (await this.#hasTrackedHooks()) ? NO_HOOKS : []
    const result = await execute({
      program: 'git',
      args,
      // Outside a repository, git would work on whichever one it finds from the tree upwards.
      cwd: inRepository && existsSync(tree.path) ? tree.path : parse(tree.path).root,
      stdin: paths && Buffer.from(paths.map((path) => `${path}\0`).join('')),
      timeoutMs: session.timeoutMs,
      signal: session.signal,
      // Other commands are not logged, since they may print a setting that holds a token.
      log: online ? session.log : undefined,
      secrets: session.secrets,
      masked: session.access?.masked ?? [],
      collect: { from: 'stdout', limit: MAX_OUTPUT },
      essentialEnv: {
        ...gitEnvironment([...(access?.config ?? []), ...config, ...noHooks]),
        ...access?.env,
        ...(online && !(await this.#hasOwnSsh()) && { GIT_SSH_COMMAND: 'ssh -o BatchMode=yes' }),
        // Git is left to find `.git` by itself, since only then does it check who owns it.
        ...(inRepository && tree.separate && { GIT_DIR: tree.gitDir, GIT_WORK_TREE: tree.path }),
        // Given a damaged `.git`, git would go on to a repository in a folder above.
        GIT_CEILING_DIRECTORIES: dirname(tree.path),
        ...options.env,
      },
    })
    const wasKilled = result.ended !== 'exited' && result.ended !== 'not-started'
    if (wasKilled || /died of signal/.test(result.stderr)) session.interrupted = true
    return result
  }

  /** Whether git would run hooks from among the tree's files, as it does after husky's set-up. */
  async #hasTrackedHooks(): Promise<boolean> {
    const { path } = this.tree
    const folder = (await this.config()).findLast(({ key }) => key === 'core.hookspath')?.value
    if (folder === undefined || folder.startsWith('~')) return false
    return (resolve(path, folder) + sep).startsWith(path + sep)
  }

  async #hasOwnSsh(): Promise<boolean> {
    const { GIT_SSH_COMMAND, GIT_SSH } = process.env
    return Boolean(GIT_SSH_COMMAND || GIT_SSH || (await this.setting('core.sshcommand')))
  }
}

function outputText(result: CommandResult): string {
  if (result.failure !== undefined) throw new CommandError(result)
  if (result.truncated) throw new Error(`git printed more than ${MAX_OUTPUT} bytes.`)
  return result.output.toString().replace(/\n$/, '')
}
