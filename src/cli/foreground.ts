// For a subcommand that runs a hook's commands while the operator watches.
import { LEVELS, compileLog } from '../log/log.js'
import type { Log, LogEntry, LogLevel } from '../log/log.js'
import type { SecretRegistry } from '../log/secrets.js'
import { Failure, describeError } from '../server/report.js'
import { complain } from './output.js'

interface Options {
  /** Names the work in a message. */
  readonly what: string
  readonly secrets: SecretRegistry
  /** The lowest level that is printed. */
  readonly level: LogLevel
}

/** The first signal aborts the work, so that it can switch back. A second of the same kind ends the process. */
export async function inForeground(
  { what, secrets, level: least }: Options,
  work: (log: Log, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  secrets.hideFromCommands()
  const log = compileLog(({ level, message }: LogEntry) => {
    if (LEVELS.indexOf(level) >= LEVELS.indexOf(least)) complain(secrets.mask(message), level)
  })
  const controller = new AbortController()
  const abort = (): void => controller.abort(new Failure(`The ${what} was interrupted.`))
  process.once('SIGINT', abort).once('SIGTERM', abort)
  try {
    await work(log, controller.signal)
  } catch (error) {
    throw new Failure(secrets.mask(describeError(error)))
  } finally {
    process.off('SIGINT', abort).off('SIGTERM', abort)
  }
}
