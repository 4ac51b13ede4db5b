import { LEVELS } from '../log/log.js'
import type { LogEntry, LogLevel } from '../log/log.js'
import { oneLine } from '../log/text.js'
import type { ServerSettings } from './format.js'
import { LogFile } from './log-file.js'
import { Failure, describeCause } from './report.js'

/** Parses a level in any case. It accepts Python's names too, which Git-Auto-Deploy uses. */
export function parseLogLevel(name: string): LogLevel | undefined {
  const lower = name.trim().toLowerCase()
  const own = { notset: 'debug', warning: 'warn', critical: 'fatal' }[lower] ?? lower
  return LEVELS.find((level) => level === own)
}

function formatLine(level: LogLevel, message: string): string {
  return `${new Date().toISOString()} ${level} ${oneLine(message)}\n`
}

type LogSettings = Pick<ServerSettings, 'logFile' | 'logLevel' | 'quiet'>

/** How many characters may wait for the slow reader of a pipe. */
const MAX_BACKLOG = 8 * 1024 * 1024

/** Writes lines to stderr or to a file, unbuffered, so that none is lost when the process ends. */
export class ServerLog {
  readonly #mask: (text: string) => string
  #settings: LogSettings = { logFile: undefined, logLevel: 'info', quiet: false }
  #file: LogFile | undefined
  readonly #dropped = new Map<object, number>()

  constructor(mask: (text: string) => string) {
    this.#mask = mask
  }

  /** Reopens the file, as log rotation needs. If that fails, the old one stays in use. */
  open(settings = this.#settings): void {
    const { logFile } = settings
    try {
      if (logFile === undefined) {
        this.#file?.close()
        this.#file = undefined
      } else if (this.#file) this.#file.reopen(logFile)
      else this.#file = new LogFile(logFile)
    } catch (error) {
      throw new Failure(`The log file ${logFile} cannot be opened: ${describeCause(error)}.`)
    }
    this.#settings = settings
  }

  readonly entry = ({ level, message }: LogEntry): void => {
    if (LEVELS.indexOf(level) < LEVELS.indexOf(this.#settings.logLevel)) return
    const line = formatLine(level, this.#mask(message))
    try {
      if (this.#file) return this.#writeOrDrop(this.#file, level, line)
    } catch {
      // The disk may be full. The line goes to stderr instead.
    }
    if (!this.#settings.quiet) this.#writeOrDrop(process.stderr, level, line)
  }

  /** Drops lines while the reader is too far behind. Errors have more room, so they go last. */
  #writeOrDrop(
    output: Pick<LogFile, 'writableLength' | 'write' | 'once'>,
    level: LogLevel,
    line: string,
  ): void {
    const room = level === 'error' || level === 'fatal' ? 2 * MAX_BACKLOG : MAX_BACKLOG
    if (output.writableLength <= room) return output.write(line)
    const dropped = this.#dropped.get(output) ?? 0
    this.#dropped.set(output, dropped + 1)
    if (dropped > 0) return
    output.once('drain', () => {
      const name = output === process.stderr ? 'stderr' : 'the log file'
      const message = `${this.#dropped.get(output)} log lines were dropped, since ${name} is read too slowly.`
      this.#dropped.delete(output)
      output.write(formatLine('warn', message))
    })
  }

  write(level: LogLevel, message: string): void {
    this.entry({ level, message })
  }
}
