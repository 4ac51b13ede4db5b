// The fields of a structured line.
import { isRecord } from '../option-error.js'
import { errorMessage, isError, lineText } from './text.js'

export type Fields = Record<string, unknown>

function isFields(value: unknown): value is Fields {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false
  const { toString } = value as { toString?: unknown }
  // An object with its own `toString`, such as a URL or a Date, is a message.
  return typeof toString !== 'function' || String(toString.call(value)) === '[object Object]'
}

function toFields(value: unknown): Fields | undefined {
  if (isError(value)) return { err: value }
  return isFields(value) ? value : undefined
}

/** Reads a log method's arguments: a message and fields, in either order. It never throws. */
export function splitLine(first: unknown, second: unknown): { message: string; fields: Fields } {
  try {
    const leading = toFields(first)
    if (!leading) return { message: errorMessage(first), fields: { ...toFields(second) } }
    // `forEach(log.info)` passes an index second.
    if (typeof second === 'string') return { message: second, fields: { ...leading } }
    const { message, ...fields } = { ...leading, ...toFields(second) }
    if (typeof message === 'string') return { message, fields }
    if (message !== undefined) fields.message = message
    const error = Object.values(fields).find(isError)
    return { message: error ? lineText(error) : '', fields }
  } catch {
    return { message: errorMessage(first), fields: {} }
  }
}

/** A copy of an error that is still an error, of the same class. */
export function copyError(error: Error): Error {
  const copy = Object.setPrototypeOf(new Error(), Object.getPrototypeOf(error) as object) as Error
  for (const [key, value, enumerable] of readProperties(error)) define(copy, key, value, enumerable)
  return copy
}

export type Property = [key: string, value: unknown, enumerable: boolean]

/** Copied by value, since on some errors, such as a DOMException, their getters throw on a copy. */
const ERROR_KEYS = ['name', 'message', 'stack', 'code', 'cause', 'errors']

/** The properties that a logger may show. */
export function readProperties(object: object): Property[] {
  const shown = Object.entries(object).map(([key, value]): Property => [key, value, true])
  if (!isError(object)) return shown
  const hidden = ERROR_KEYS.filter((key) => key in object && !shown.some(([name]) => name === key))
  return [...shown, ...hidden.map((key): Property => [key, Reflect.get(object, key), false])]
}

export function define(object: object, key: string, value: unknown, enumerable: boolean): void {
  Object.defineProperty(object, key, { value, enumerable, writable: true, configurable: true })
}

const MAX_DEPTH = 5

function errorToJson(value: unknown, depth = 0): unknown {
  if (depth > MAX_DEPTH) return errorMessage(value)
  if (Array.isArray(value)) return value.map((one) => errorToJson(one, depth + 1))
  if (!isError(value)) return value
  const properties = readProperties(value).map(([key, one]) => [key, errorToJson(one, depth + 1)])
  return Object.fromEntries(properties) as Fields
}

/** A copy of a class's instance would lose its methods. */
function isPlainData(value: unknown): value is object {
  return Array.isArray(value) || (isRecord(value) && value.constructor?.name === 'Object')
}

/** Gives each error a `toJSON`. Only the objects and lists that lead to an error are copied. */
function addToJson(value: unknown, seen: Map<object, unknown>, depth = 0): unknown {
  if (typeof value !== 'object' || !value || 'toJSON' in value) return value
  if (isError(value)) {
    const copy = copyError(value)
    define(copy, 'toJSON', () => errorToJson(copy), false)
    return copy
  }
  if (seen.has(value)) return seen.get(value)
  if (depth === MAX_DEPTH || !isPlainData(value)) return value
  seen.set(value, value)
  let copy: object | undefined
  for (const [key, child] of Object.entries(value)) {
    const shown = addToJson(child, seen, depth + 1)
    if (Object.is(shown, child)) continue
    copy ??= Array.isArray(value) ? [...(value as unknown[])] : { ...value }
    define(copy, key, shown, true)
  }
  seen.set(value, copy ?? value)
  return copy ?? value
}

/** A logger writes an error as `{}` unless it has a serializer for that field, as pino has for `err`. */
export function withReadableErrors(logger: object, fields: Fields): Fields {
  const serializers: unknown =
    Reflect.get(logger, Symbol.for('pino.serializers')) ?? Reflect.get(logger, 'serializers')
  const seen = new Map<object, unknown>()
  const entries = Object.entries(fields).map(([key, value]): [string, unknown] => [
    key,
    Object.hasOwn(serializers ?? {}, key) ? value : addToJson(value, seen),
  ])
  return Object.fromEntries(entries)
}
