import { appendFileSync, closeSync, openSync } from 'node:fs'
import { LEVELS } from '../log/log.js'
import type { LogEntry, LogLevel } from '../log/log.js'
import { oneLine } from '../log/text.js'
import type { Settings } from './format.js'
import { Failure, describeCause } from './report.js'

/** Takes any case, and Python's names too, which Git-Auto-Deploy's users type. */
export function logLevelOf(name: string): LogLevel | undefined {
  const lower = name.trim().toLowerCase()
  const own = { notset: 'debug', warning: 'warn', critical: 'fatal' }[lower] ?? lower
  return LEVELS.find((level) => level === own)
}

type LogSettings = Pick<Settings, 'logFile' | 'logLevel' | 'quiet'>

/** Writes lines to stderr or to a file, at once, so that none is lost when the process ends. */
export class ServerLog {
  readonly #mask: (text: string) => string
  #settings: LogSettings = { logFile: undefined, logLevel: 'info', quiet: false }
  #descriptor: number | undefined

  constructor(mask: (text: string) => string) {
    this.#mask = mask
  }

  /** Opens the file anew, as log rotation needs. If that fails, the old one stays in use. */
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
    const line = `${new Date().toISOString()} ${level} ${oneLine(this.#mask(message))}\n`
    try {
      if (this.#descriptor !== undefined) return appendFileSync(this.#descriptor, line)
    } catch {
      // The disk may be full. The line goes to stderr instead.
    }
    if (!this.#settings.quiet) process.stderr.write(line)
  }

  write(level: LogLevel, message: string): void {
    this.entry({ level, message })
  }
}
