import createDebug from 'debug'
import { invalidOption } from '../option-error.js'
import { errorMessage, oneLine } from './text.js'
import { isThenable } from '../thenable.js'

export const LEVELS = ['debug', 'info', 'warn', 'error', 'fatal'] as const

/** @useDeclaredType */
export type LogLevel = (typeof LEVELS)[number]

export interface LogEntry {
  level: LogLevel
  message: string
}

/** What hooks log through. Each method works detached, and writes exactly one line. */
export interface Log extends Readonly<Record<LogLevel, (message: unknown) => void>> {
  readonly log: (level: LogLevel, message: unknown) => void
}

/** A function of an entry, an object whose `log` takes one, or one with a method per level. */
export type Logger =
  | ((entry: LogEntry) => unknown)
  | { log(entry: LogEntry): unknown }
  | Partial<Record<LogLevel, (message: string) => unknown>>

/** A `Log` with one more level, for warnings that a newcomer must not miss. */
export interface AppLog extends Log {
  /** A warning that reaches stderr even when there is no logger. */
  readonly notice: (message: string) => void
}

type Write = (level: LogLevel, message: string, notice: boolean) => unknown
type Methods = Partial<Record<LogLevel | 'log', (argument: unknown) => unknown>>

/** `DEBUG=hookline*` shows these lines. */
export const trace: { (format: string, ...values: unknown[]): void; enabled: boolean } =
  createDebug('hookline')

const writeByDefault: Write = (level, message, notice) => {
  if (trace.enabled) trace('%s: %s', level, message)
  else if (notice || level === 'error' || level === 'fatal') {
    console.error('hookline %s: %s', level, message)
  }
}

function createWriter(logger: unknown): Write | undefined {
  if (typeof logger !== 'function' && (typeof logger !== 'object' || !logger)) return undefined
  const methods = logger as Methods
  const has = (name: keyof Methods): boolean => typeof methods[name] === 'function'
  if (typeof logger !== 'function' && !has('log') && !LEVELS.some(has)) return undefined
  return (level, message) => {
    const method = level === 'fatal' && !has('fatal') ? 'error' : level
    if (has(method)) return methods[method]?.(message)
    if (typeof logger === 'function') return (logger as Methods['log'])?.({ level, message })
    return methods.log?.({ level, message })
  }
}

/** Calls the user's code, and catches its error or rejection so that the delivery is not affected. */
export function guarded(call: () => unknown, onError: (error: unknown) => void): void {
  try {
    const result = call()
    if (isThenable(result)) result.then(undefined, onError)
  } catch (error) {
    onError(error)
  }
}

function createLog(write: Write): AppLog {
  const send = (level: LogLevel, value: unknown, notice = false): void => {
    const message = oneLine(errorMessage(value))
    guarded(
      () => write(level, message, notice),
      (error) => trace('the logger failed: %s', oneLine(errorMessage(error))),
    )
  }
  return {
    debug: (message) => send('debug', message),
    info: (message) => send('info', message),
    warn: (message) => send('warn', message),
    error: (message) => send('error', message),
    fatal: (message) => send('fatal', message),
    log: (level, message) => send(LEVELS.includes(level) ? level : 'info', message),
    notice: (message) => send('warn', message, true),
  }
}

/** The log for a request's own logger, such as pino-http's `req.log`, if that is one. */
export function requestLog(logger: unknown): AppLog | undefined {
  const write = createWriter(logger)
  return write && createLog(write)
}

/** The log for the `logger` option. */
export function compileLog(logger: unknown): AppLog {
  const write = logger === undefined ? writeByDefault : createWriter(logger)
  if (write) return createLog(write)
  throw invalidOption(
    'logger',
    'a function of { level, message }, or an object with a `log` method or a method per level',
    logger,
  )
}
