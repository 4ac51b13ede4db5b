// The interface between the server and a config format. A format only translates: it opens no socket, writes no
// file and runs nothing, since `check` calls it too, and `serve` calls it again on every reload.
import type { SecureVersion } from 'node:tls'
import type { Reply } from '../chain/runner.js'
import type { LogLevel } from '../log/log.js'
import type { UncheckedOptions } from '../receive/set-up/options.js'
import type { Extension } from '../receive/extension.js'
import type { Place, Report } from './report.js'

export interface Format {
  /** For `--format` and for messages, such as `'pullbot'`. */
  readonly name: string
  /** What marks its files, to finish "a config is …": `'an ini file with [repos]'`. */
  readonly looksLike: string
  /** The original program's flags. Those spelled like the command's own, as `--port`, stay out. */
  readonly flags?: readonly Flag[]
  /**
   * Whether a file is meant for this format. It should hold for a broken file too, so that the
   * user gets this format's errors. `outline` is what a forgiving JSON or YAML parser made of the
   * text. For anything else, such as ini or a template, test `file.text`.
   */
  recognizes(file: ConfigFile, outline: unknown): boolean
  /**
   * The config files that flags or variables name. It is asked when one of this format's flags is
   * given, or when no file is. `[]` means "mine, and it needs no file", and `undefined` "not mine".
   * `paths` has the files that were given as arguments.
   */
  files?(invocation: Invocation & { readonly paths: readonly string[] }): string[] | undefined
  /** Whether it takes more than one file. */
  readonly severalFiles?: boolean
  /**
   * Reports every problem that it can, and may then return `undefined`. A config with an error is never
   * used. Import heavy modules inside it, since every format's index loads on each start.
   */
  translate(input: Input): Promise<Config | undefined> | Config | undefined
}

/** A flag is taken as `-name value` or `-name=value`, and a switch as `-name` or `-name=false`. */
export interface Flag {
  /** Every spelling, with its dashes: `['-hooks', '--hooks']`. The first is its name. */
  readonly spellings: readonly [string, ...string[]]
  /** What its value is called in the help, such as `'file'`. A flag without one is a switch. */
  readonly value?: string
  /** One line for the help. For a flag that is not supported: why, and what to do instead. */
  readonly help: string
  /** Makes the flag an error, or a warning where leaving it out changes nothing that matters. */
  readonly unsupported?: 'error' | 'warning'
}

/** The format's flags as given, each asked for by its name. */
export interface Flags {
  /** Every value, in order. */
  all(name: string): string[]
  /** The last value. */
  last(name: string): string | undefined
  /** Whether a switch is on. */
  isOn(name: string): boolean
}

export interface Invocation {
  readonly flags: Flags
  /** The variables as the command got them. Use these: `process.env` loses those with secrets. */
  readonly env: Readonly<Record<string, string | undefined>>
}

export interface ConfigFile {
  /** As the user wrote it. */
  readonly path: string
  /** Decoded, with no byte order mark, and with `\n` for every line end. */
  readonly text: string
}

export interface Input extends Invocation {
  /** Those given as arguments, then those from `Format.files`. `config/data.ts` parses them. */
  readonly files: readonly ConfigFile[]
  readonly report: Report
  /** True for `check`. */
  readonly dryRun: boolean
  /**
   * Reads another file that the config names, decoded but with its line ends as they are, and has
   * `--watch` follow it. If it cannot, it reports an error at `place` and returns `undefined`.
   */
  readonly read: (path: string, place: Place) => string | undefined
  /**
   * Declares a secret. Variables that hold it are kept from the commands of every route, and it is
   * masked should it turn up in a message or in the log.
   */
  readonly conceal: (secret: string) => void
  /** Declares a secret that is masked, but that commands may inherit. */
  readonly maskOnly?: (secret: string) => void
}

export interface Config {
  /** The format's defaults, then its file, variables and flags. The command's own flags win. */
  readonly settings: Partial<ServerSettings> & Pick<ServerSettings, 'host' | 'port'>
  readonly routes: readonly Route[]
  /** Sent with every answer, unless the answer has a header of that name itself. */
  readonly headers?: Readonly<Record<string, string>>
  /** Whether a stopping server keeps its port open, and stores deliveries, until it exits. */
  readonly storeWhileDraining?: boolean | undefined
  readonly page?: PageSettings | undefined
  readonly metrics?: { path: string; password: string } | undefined
  /** The answer where no route is, as for `/`. `undefined` means a plain 404. */
  answer?(request: { method: string; path: string }): Reply | undefined
}

/** Relative paths are taken from the working directory. `config/values.ts` reads ports and `~`. */
export interface ServerSettings {
  host: string
  /** 0 takes a free one. */
  port: number
  tls: Tls | undefined
  /** With none, the log goes to stderr. */
  logFile: string | undefined
  /** `'info'` by default. Commands' stdout is logged at `'debug'`. */
  logLevel: LogLevel
  /** Prints nothing once it has started. The log file is still written. */
  quiet: boolean
  pidFile: string | undefined
  watch: boolean
  /** The path that answers GET with 200, `/healthz` by default. */
  health: string | false
  /** How long running hooks get after SIGTERM. */
  drainMs: number
}

/** The paths of PEM files, which may be one and the same. */
export interface Tls {
  cert: string
  key: string
  minVersion?: SecureVersion | undefined
  /** An OpenSSL cipher list. */
  ciphers?: string | undefined
}

/**
 * One receiver. A reload makes new ones while the old ones finish their work, so whatever must
 * hold across that, such as running one command at a time, belongs at module level.
 */
export interface Route {
  /** Plain text, never a pattern. It is compared with the decoded path, less a final slash. */
  readonly path: string
  /** Also takes the paths below that no other route has, so that `/` catches all. */
  readonly below?: boolean
  /** Where it is defined. Errors in `options`, and two routes on one path, are reported there. */
  readonly place: Place
  /** For `createApp`. The server sets `logger`, and has a default for `respondWithinMs`. */
  readonly options: Omit<UncheckedOptions, 'logger' | 'queue' | 'onOutcome'>
  readonly extension?: Extension
  /** Hooks, in any form, that run when a delivery has failed for good. */
  readonly onFailure?: unknown
  readonly queue?: QueueSettings | undefined
  /** Where the deliveries of its queue are shown. */
  readonly page?: { path: string; password: string } | undefined
  /**
   * What it accepts and does, for `check`: short lines, the same for configs that mean the same,
   * with no secret in them. The server masks credentials in URLs.
   */
  readonly description: readonly string[]
  /** Whether it runs commands for a sender who shows no secret. It gets a warning. */
  readonly unauthenticated: boolean
}

export interface PageSettings {
  /** Where the routes are listed. */
  readonly path: string
  readonly password: string
  readonly rollback: boolean
  readonly routes: readonly ShownRoute[]
}

/** What the page shows of a route, even of one that is disabled. */
export interface ShownRoute {
  readonly path: string
  /** Where its page is served. Links lead to the last. */
  readonly pagePaths: readonly string[]
  readonly queue: QueueSettings | undefined
  /** Of each `Release`: its name under `All`, and the options that a rollback needs. */
  readonly releases: readonly { name: string; options: { root: string } }[]
  /** The route's webhook secrets, to keep from the commands of a rollback. */
  readonly secrets: readonly string[]
  readonly isDisabled: boolean
}

/** The options of `sqliteQueue` or `redisQueue`. */
export type QueueSettings = ({ file: string } | { url: string }) & { name: string }
