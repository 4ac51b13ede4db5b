// Keeps a command's output from piling up in a log that is read slowly. Lines are dropped, and the
// command is not paused, because a stalled log reader must not stall a deploy.
import type { Log } from '../../log/log.js'

const MB = 1024 * 1024

/** Roughly what a waiting line takes in memory, beside its text. */
const LINE_OVERHEAD = 200

/** The log is checked each time that this much has been offered to it. */
const CHECK_EVERY = MB / 4

/** How much may wait on stdout and stderr, where most loggers write. */
const MAX_BACKLOG = 4 * MB

/**
 * A logger's own buffer cannot be seen, but the memory that it takes can. The process's growth is
 * blamed on the log only once the command has printed enough to explain it.
 */
const MAX_GROWTH = 96 * MB
const BLAME_AFTER = 16 * MB

/** Logs the lines of one command for as long as the log keeps up. */
export class OutputThrottle {
  readonly #log: Log
  #offered = 0
  #nextCheck = CHECK_EVERY
  #memoryAtStart: number | undefined
  #dropping = false
  #dropped = 0

  constructor(log: Log) {
    this.#log = log
  }

  write(level: 'debug' | 'warn', line: string): void {
    this.#offered += line.length + LINE_OVERHEAD
    if (this.#offered >= this.#nextCheck) this.#check()
    if (this.#dropping) this.#dropped++
    else this.#log[level](line)
  }

  /** Says how many lines were dropped since the last call, if any were. */
  reportDropped(): void {
    if (this.#dropped === 0) return
    this.#log.warn(`${this.#dropped} lines of output were dropped, since the log is too slow.`)
    this.#dropped = 0
  }

  #check(): void {
    this.#nextCheck = this.#offered + CHECK_EVERY
    const memory = process.memoryUsage.rss()
    this.#memoryAtStart ??= memory
    const wasDropping = this.#dropping
    this.#dropping =
      process.stdout.writableLength + process.stderr.writableLength > MAX_BACKLOG ||
      (this.#offered > BLAME_AFTER && memory - this.#memoryAtStart > MAX_GROWTH)
    if (!this.#dropping) this.reportDropped()
    else if (!wasDropping) this.#log.warn('The log cannot keep up, so output is being dropped.')
  }
}
