import { appendFileSync, closeSync, openSync } from 'node:fs'
import { LEVELS } from '../log/log.js'
import type { LogEntry, LogLevel } from '../log/log.js'
import { oneLine } from '../log/text.js'
import type { Settings } from './format.js'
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

type LogSettings = Pick<Settings, 'logFile' | 'logLevel' | 'quiet'>

/** How many characters may wait for a slow reader of stderr, such as a pipe. */
const MAX_BACKLOG = 8 * 1024 * 1024

/** Writes lines to stderr or to a file, unbuffered, so that none is lost when the process ends. */
export class ServerLog {
  readonly #mask: (text: string) => string
  #settings: LogSettings = { logFile: undefined, logLevel: 'info', quiet: false }
  #descriptor: number | undefined
  #dropped = 0

  constructor(mask: (text: string) => string) {
    this.#mask = mask
  }

  /** Reopens the file, as log rotation needs. If that fails, the old one stays in use. */
  open(settings = this.#settings): void {
    const { logFile } = settings
    let descriptor: number | undefined
    try {
      descriptor = logFile === undefined ? undefined : openSync(logFile, 'a', 0o640)
    } catch (error) {
      throw new Failure(`The log file ${logFile} cannot be opened: ${describeCause(error)}.`)
    }
    if (this.#descriptor !== undefined) closeSync(this.#descriptor)
    this.#descriptor = descriptor
    this.#settings = settings
  }

  readonly entry = ({ level, message }: LogEntry): void => {
    if (LEVELS.indexOf(level) < LEVELS.indexOf(this.#settings.logLevel)) return
    const line = formatLine(level, this.#mask(message))
    try {
      if (this.#descriptor !== undefined) return appendFileSync(this.#descriptor, line)
    } catch {
      // The disk may be full. The line goes to stderr instead.
    }
    if (!this.#settings.quiet) this.#writeToStderr(level, line)
  }

  /** Drops lines while the reader is too far behind. Errors have more room, so they go last. */
  #writeToStderr(level: LogLevel, line: string): void {
    const room = level === 'error' || level === 'fatal' ? 2 * MAX_BACKLOG : MAX_BACKLOG
    if (process.stderr.writableLength <= room) return void process.stderr.write(line)
    if (this.#dropped++ > 0) return
    process.stderr.once('drain', () => {
      const message = `${this.#dropped} log lines were dropped, since stderr is read too slowly.`
      this.#dropped = 0
      process.stderr.write(formatLine('warn', message))
    })
  }

  write(level: LogLevel, message: string): void {
    this.entry({ level, message })
  }
}
