// Walks parsed data beside its zod schema before it is validated, so that every format gets the
// same coercions and the same handling of unknown keys.
import { z } from 'zod'
import { isRecord } from '../../option-error.js'
import { MAX_ERRORS } from '../report.js'
import type { Report } from '../report.js'
import type { Data } from './data.js'
import type { KeyPath } from './syntax.js'

type Schema = z.core.$ZodType

/** String schemas that hold a secret under any key. Keys such as `token` need no entry here. */
export const secretSchemas = z.registry()

/** Decides about a key that the schema lacks. Returns true to drop it, and false to refuse it. */
export type IgnoreKey = (path: KeyPath, value: unknown, knownKeys: readonly string[]) => boolean

const SECRET_KEY =
  /(secret|token|(?<!by)pass(word|wd|phrase)?|pwd|authorization|(api|access|secret|private).?key)s?$/i
/** `logFile: false` means "no file", not a file of that name. */
const FILE_KEY = /file(path)?$/i
/** A larger member is not validated by itself, since its own members have been. */
const MAX_PROBED_VALUES = 64

/**
 * Returns a copy of the data in which plain values are text where only text fits, and ignored keys
 * are gone. zod collects every issue, which for a large broken file takes seconds and hundreds of
 * megabytes. So once enough members are known to be invalid, the copy leaves out the rest.
 */
export function normalize(root: Schema, data: Data, report: Report, ignoreKey: IgnoreKey): unknown {
  let visited = 0
  let invalid = 0

  function visit(
    schemas: readonly Schema[],
    value: unknown,
    path: KeyPath,
    isMember = false,
  ): unknown {
    visited++
    const options = schemas.flatMap(alternatives)
    if (options.some((option) => option instanceof z.ZodUnknown)) return value
    if (Array.isArray(value)) return visitList(options, value, path)
    if (isRecord(value) && !(value instanceof Date)) return visitMapping(options, value, path)
    return toText(options, value, path, isMember) ?? value
  }

  /** Visits a member of a list or a record, of which there may be very many. */
  function visitMember(schemas: readonly Schema[], value: unknown, path: KeyPath): unknown {
    const before = { visited, invalid }
    const member = visit(schemas, value, path, true)
    const probe = invalid === before.invalid && visited - before.visited <= MAX_PROBED_VALUES
    if (probe && !schemas.some((schema) => z.validate(schema, member))) invalid++
    return member
  }

  function visitList(options: readonly Schema[], list: unknown[], path: KeyPath): unknown {
    const elements = options.flatMap((one) => (one instanceof z.ZodArray ? [one.element] : []))
    if (elements.length === 0) return list
    const copy: unknown[] = []
    for (const [index, member] of list.entries()) {
      if (index > 0 && invalid > MAX_ERRORS) break
      copy.push(visitMember(elements, member, [...path, index]))
    }
    return copy
  }

  function visitMapping(options: readonly Schema[], mapping: object, path: KeyPath): unknown {
    const shapes = options.flatMap((one) => (one instanceof z.ZodObject ? [one.shape] : []))
    const records = options.filter((one) => one instanceof z.ZodRecord)
    if (shapes.length + records.length === 0) return mapping
    const copy: [string, unknown][] = []
    for (const [key, member] of Object.entries(mapping) as [string, unknown][]) {
      const at = [...path, key]
      const named = shapes.flatMap((shape) =>
        Object.hasOwn(shape, key) ? [shape[key] as Schema] : [],
      )
      if (named.length > 0) {
        copy.push([key, visit(named, member, at)])
        continue
      }
      if (copy.length > 0 && invalid > MAX_ERRORS) continue
      const values = records
        .filter(({ keyType }) => z.validate(keyType, key))
        .map((one) => one.valueType)
      if (values.length > 0) copy.push([key, visitMember(values, member, at)])
      else if (!ignoreKey(at, member, shapes.flatMap(Object.keys))) {
        invalid++
        copy.push([key, member])
      }
    }
    return Object.fromEntries(copy)
  }

  /** Returns a number, date, boolean or null as it was typed, or `undefined` to leave it as it is. */
  function toText(
    options: readonly Schema[],
    value: unknown,
    path: KeyPath,
    isMember: boolean,
  ): string | undefined {
    if (!needsText(options, value)) return undefined
    const typed = data.rawText(path) || undefined
    if (value !== null && typeof value !== 'boolean') return typed

    const key = path.findLast((step) => typeof step === 'string') ?? ''
    if (SECRET_KEY.test(key) || options.some((one) => secretSchemas.has(one))) return undefined
    // As an argument or a variable, any word is text. As a setting, these may mean "none" or "any".
    if (isMember) return typed
    if (value === null) return typed === '~' ? typed : undefined
    if (FILE_KEY.test(key)) return undefined
    report.warn(
      data.locate(path),
      `It is taken as the text "${typed}". If you mean that, quote it.`,
    )
    return typed
  }

  return visit([root], data.value, [])
}

/** The schemas that a value may fit, with unions and wrappers such as `optional` taken apart. */
function alternatives(schema: Schema): Schema[] {
  if (schema instanceof z.ZodUnion) return schema.options.flatMap(alternatives)
  if (schema instanceof z.ZodLazy) return alternatives(schema.unwrap())
  if (schema instanceof z.ZodPipe) return alternatives(schema.in)
  if (schema instanceof z.ZodNullable) return [NULL, ...alternatives(schema.unwrap())]
  const { innerType } = schema._zod.def as { innerType?: Schema }
  return innerType ? alternatives(innerType) : [schema]
}

const NULL = z.null()

/** Whether text is the only kind of value that could take this one's place. */
function needsText(options: readonly Schema[], value: unknown): boolean {
  if (typeof value === 'string' || value === undefined) return false
  const others = options.filter((option) => option._zod.def.type !== 'string')
  const fits = (option: Schema): boolean =>
    (typeof value !== 'object' && option._zod.def.type === typeof value) ||
    z.validate(option, value)
  return others.length < options.length && !others.some(fits)
}
