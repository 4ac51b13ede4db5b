import { OptionError, invalidOption } from '../option-error.js'
import { isThenable } from '../thenable.js'
import { splitLine } from './fields.js'
import type { Fields } from './fields.js'
import { maskFields } from './mask-fields.js'
import { createMask } from './secrets.js'
import type { Mask, SecretValues } from './secrets.js'
import { errorMessage, lineText, oneLine } from './text.js'
import { LEVELS, createStructuredWriter, createWriter, trace, writeByDefault } from './writer.js'
import type { BindFields, LogEntry, LogLevel, Write } from './writer.js'

export { LEVELS, trace }
export type { LogEntry, LogLevel }

/**
 * With `structuredLog`, a line's fields or its message. Without, it is ignored.
 * @inline
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- any logger's methods must fit
type Detail = any

/** What hooks log through. Each method works detached, and writes exactly one line. */
export interface Log extends Readonly<
  Record<LogLevel, (message: unknown, detail?: Detail) => void>
> {
  readonly log: (level: LogLevel, message: unknown, detail?: Detail) => void
}

/** A function of an entry, an object whose `log` takes one, or one with a method per level. */
export type Logger =
  | ((entry: LogEntry) => unknown)
  | { log(entry: LogEntry): unknown }
  | Partial<Record<LogLevel, (message: string) => unknown>>

/** The run that a line belongs to. It is read when a line is written. */
interface LogScope {
  readonly delivery: string
  readonly event: string
  readonly provider: { readonly name: string }
  readonly attempt: number
  readonly secrets: SecretValues
}

/** A `Log` with one more level, for warnings that a newcomer must not miss. */
export interface AppLog extends Log {
  /** A warning that reaches stderr even when there is no logger. */
  readonly notice: (message: string, detail?: Detail) => void
  /** Set with `structuredLog`: returns a log whose lines have the run's fields. */
  readonly forRun?: ((scope: LogScope) => AppLog) | undefined
}

type Send = (level: LogLevel, first: unknown, second: unknown, notice?: true) => void

/** Calls the user's code, and catches its error or rejection so that the delivery is not affected. */
export function guarded(call: () => unknown, onError: (error: unknown) => void): void {
  try {
    const result = call()
    if (isThenable(result)) Promise.resolve(result).catch(onError)
  } catch (error) {
    onError(error)
  }
}

/** Makes a log whose methods all call `send`. */
export function createLog(send: Send, forRun?: AppLog['forRun']): AppLog {
  return {
    debug: (first, second) => send('debug', first, second),
    info: (first, second) => send('info', first, second),
    warn: (first, second) => send('warn', first, second),
    error: (first, second) => send('error', first, second),
    fatal: (first, second) => send('fatal', first, second),
    log: (level, first, second) => send(LEVELS.includes(level) ? level : 'info', first, second),
    notice: (first, second) => send('warn', first, second, true),
    ...(forRun && { forRun }),
  }
}

/** Passes a line on to another log, which may be a user's own. */
export function forward(
  log: Log & Partial<AppLog>,
  level: LogLevel,
  first: unknown,
  second: unknown,
  notice?: true,
): void {
  const args = second === undefined ? ([first] as const) : ([first, second] as const)
  if (notice && log.notice) log.notice(...(args as [string]))
  else log[level](...(args as [unknown]))
}

function traceFailure(error: unknown): void {
  trace('the logger failed: %s', oneLine(errorMessage(error)))
}

function plainLog(write: Write): AppLog {
  return createLog((level, value, _detail, notice) => {
    const message = oneLine(lineText(value))
    guarded(() => write({ level, message, notice: notice ?? false }), traceFailure)
  })
}

/** How a structured log finds the secrets that are not a run's own. */
export interface Masking {
  readonly mask: Mask
}

function structuredLog(bind: BindFields, masking: Masking, scope?: LogScope): AppLog {
  let bound: { key: string; write: Write } | undefined
  const send: Send = (level, first, second, notice) => {
    const { message, fields } = splitLine(first, second)
    const writeLine = (): unknown => {
      const maskRun = createMask(scope?.secrets ?? [])
      const mask: Mask = (text) => masking.mask(maskRun(text))
      const labels = scope ? maskFields(readLabels(scope), mask) : {}
      // A payload may name the event after the first line was written.
      const key = JSON.stringify(labels)
      if (bound?.key !== key) bound = { key, write: bind(labels) }
      const shown = prepareFields(fields, labels, mask)
      return bound.write({
        level,
        message: oneLine(mask(message)),
        fields: shown,
        notice: !!notice,
      })
    }
    guarded(writeLine, traceFailure)
  }
  return createLog(send, (inner) => structuredLog(bind, masking, inner))
}

function readLabels({ delivery, event, provider, attempt }: LogScope): Fields {
  return { delivery, event, provider: provider.name, attempt }
}

/** What loggers write themselves. bunyan drops a line whose `level` is a hook's own field. */
const RESERVED_FIELDS = ['message', 'msg', 'level', 'time']

/** Masks a hook's fields. One that would replace the run's or the logger's gets a leading `_`. */
function prepareFields(fields: Fields, labels: Fields, mask: Mask): Fields {
  const entries = Object.entries(fields).flatMap(([key, value]): [string, unknown][] => {
    if (!Object.hasOwn(labels, key) && !RESERVED_FIELDS.includes(key)) return [[key, value]]
    return value === labels[key] ? [] : [[`_${key}`, value]]
  })
  try {
    return maskFields(Object.fromEntries(entries), mask)
  } catch (error) {
    return { fieldsError: mask(`They could not be read: ${errorMessage(error)}`) }
  }
}

/** The log for a request's own logger, such as pino-http's `req.log`, if that is one. */
export function requestLog(logger: unknown, structured: Masking | undefined): AppLog | undefined {
  const write = createWriter(logger)
  const bind = write && structured && createStructuredWriter(logger)
  return bind ? structuredLog(bind, structured) : write && plainLog(write)
}

/** The log for the `logger` option. `structured` is given with `structuredLog`. */
export function compileLog(logger: unknown, structured?: Masking): AppLog {
  if (logger === undefined) {
    return structured ? structuredLog(() => writeByDefault, structured) : plainLog(writeByDefault)
  }
  const write = createWriter(logger)
  if (!write) {
    throw invalidOption(
      'logger',
      'a function of { level, message }, or an object with a `log` method or a method per level',
      logger,
    )
  }
  if (!structured) return plainLog(write)
  const bind = createStructuredWriter(logger)
  if (bind) return structuredLog(bind, structured)
  throw new OptionError(
    '`structuredLog` needs a `logger` that takes fields: one with a `child` method, such as pino, ' +
      'winston or bunyan, or a function of { level, message, fields }.',
  )
}
