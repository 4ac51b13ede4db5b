// How a line reaches each form of logger.
import createDebug from 'debug'
import { requireSync } from '../user-function.js'
import { withReadableErrors } from './fields.js'
import type { Fields } from './fields.js'

export const LEVELS = ['debug', 'info', 'warn', 'error', 'fatal'] as const

/** @useDeclaredType */
export type LogLevel = (typeof LEVELS)[number]

export interface LogEntry {
  level: LogLevel
  message: string
  /** Only with `structuredLog`. */
  fields?: Record<string, unknown>
}

export interface Line extends LogEntry {
  /** Whether it reaches stderr even when there is no logger. */
  readonly notice: boolean
}

export type Write = (line: Line) => unknown

type Methods = Partial<Record<string, (...args: unknown[]) => unknown>>

/** `DEBUG=hookline*` shows these lines. */
export const trace: { (format: string, ...values: unknown[]): void; enabled: boolean } =
  createDebug('hookline')

export const writeByDefault: Write = ({ level, message, notice }) => {
  if (trace.enabled) trace('%s: %s', level, message)
  else if (notice || level === 'error' || level === 'fatal') {
    console.error('hookline %s: %s', level, message)
  }
}

/** Each level's names, in syslog and in other loggers. */
const NAMES: Record<LogLevel, readonly string[]> = {
  debug: ['debug'],
  info: ['info'],
  warn: ['warn', 'warning'],
  error: ['error'],
  fatal: ['fatal', 'crit', 'critical', 'error'],
}

/** Where a line goes if the logger has none of its level's names, nearest first. */
const NEIGHBOURS: Record<LogLevel, readonly string[]> = {
  debug: ['verbose', 'trace', 'silly', 'info', 'notice', 'warn', 'warning', 'error'],
  info: ['notice', 'http', 'verbose', 'debug', 'warn', 'warning', 'error'],
  warn: ['error', 'notice', 'info', 'crit', 'fatal', 'debug'],
  error: ['crit', 'critical', 'fatal', 'warn', 'warning', 'info', 'debug'],
  fatal: ['alert', 'emerg', 'warn', 'warning', 'info', 'debug'],
}

/** Returns the name of the method for a level, or `undefined` if the logger has none for it. */
function findMethod(logger: Methods, level: LogLevel): string | undefined {
  const has = (name: string): boolean => typeof logger[name] === 'function'
  const own = NAMES[level].find(has)
  if (own) return own
  // winston's `log` drops a level that is not in `levels`.
  if (logger.levels) return NEIGHBOURS[level].find(has)
  if (typeof logger === 'function' || has('log')) return undefined
  // An object with one method gets only that level. One with several gets every level from its
  // lowest method up.
  const present = LEVELS.filter((one) => NAMES[one].slice(0, 2).some(has))
  const isWanted = present.length > 1 && LEVELS.indexOf(level) > LEVELS.indexOf(present[0] ?? level)
  return isWanted ? NEIGHBOURS[level].find(has) : undefined
}

/** Returns `undefined` if the value is not a logger. */
export function createWriter(logger: unknown): Write | undefined {
  if (typeof logger !== 'function' && (typeof logger !== 'object' || !logger)) return undefined
  const methods = logger as Methods
  const isLogger = ['log', ...LEVELS].some((name) => typeof methods[name] === 'function')
  if (typeof logger !== 'function' && !isLogger) return undefined
  return ({ level, message }) => {
    const method = findMethod(methods, level)
    if (method) return methods[method]?.(message)
    if (typeof logger === 'function') return (logger as Methods[''])?.({ level, message })
    return methods.log?.({ level, message })
  }
}

/** Makes the writer for one run, whose lines all get these fields. */
export type BindFields = (labels: Fields) => Write

/** For `structuredLog`. Returns `undefined` for a logger that cannot take fields. */
export function createStructuredWriter(logger: unknown): BindFields | undefined {
  const parent = logger as Methods | null | undefined
  if (typeof parent?.child === 'function') {
    return (labels) => {
      const hasLabels = Object.keys(labels).length > 0
      const child = (hasLabels ? requireSync(parent.child?.(labels)) : parent) as Methods
      return ({ level, message, fields }) => {
        const method = findMethod(child, level)
        const shown = withReadableErrors(child, fields ?? {})
        // winston takes one object. Its level methods would nest one whose message is empty.
        if (typeof child.log === 'function' && child.levels && child.format) {
          return method ? child.log({ ...shown, level: method, message }) : undefined
        }
        return method ? child[method]?.(shown, message) : child.log?.({ level, message, ...shown })
      }
    }
  }
  if (typeof logger !== 'function') return undefined
  return (labels) =>
    ({ level, message, fields }) =>
      (logger as Methods[''])?.({ level, message, fields: { ...labels, ...fields } })
}
