// Masks the secrets in a line's fields. Only the objects that lead to a secret are copied, so the
// logger's serializers get all others as they are, and the hook's own objects never change.
import { Buffer } from 'node:buffer'
import { copyError, define, readProperties } from './fields.js'
import type { Fields, Property } from './fields.js'
import type { Mask } from './secrets.js'
import { isError } from './text.js'

/** Stops an endless walk, as when a getter returns a new object each time. */
const MAX_OBJECTS = 1_000_000

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null

/** What a logger would write for an object, where that is not its properties. */
function asWritten(value: object): unknown {
  if (ArrayBuffer.isView(value)) {
    return Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString()
  }
  if (value instanceof Map || value instanceof Set) return [...(value as Iterable<unknown>)]
  const { toJSON } = value as { toJSON?: unknown }
  return typeof toJSON === 'function' && !isError(value) ? toJSON.call(value) : value
}

function emptyCopy(object: object): object {
  if (isError(object)) return copyError(object)
  return Array.isArray(object) ? [] : {}
}

export function maskFields(fields: Fields, mask: Mask): Fields {
  const written = new Map<object, unknown>()
  const view = (value: unknown): unknown => {
    if (!isObject(value)) return value
    if (!written.has(value)) written.set(value, asWritten(value))
    return written.get(value)
  }
  const isSecret = (text: unknown): boolean => typeof text === 'string' && mask(text) !== text

  // Loops and not recursion, since a payload may be nested very deeply. Both grow as they are read.
  const parents = new Map<object, object[]>([[fields, []]])
  const properties = new Map<object, Property[]>()
  const leadToSecret = new Set<object>()
  for (const object of parents.keys()) {
    if (parents.size > MAX_OBJECTS) throw new Error('they hold too many objects')
    properties.set(object, readProperties(object))
    for (const [key, value] of properties.get(object) ?? []) {
      const child = view(value)
      if (isSecret(key) || isSecret(child)) leadToSecret.add(object)
      if (isObject(child) && !parents.get(child)?.push(object)) parents.set(child, [object])
    }
  }
  for (const object of leadToSecret)
    for (const one of parents.get(object) ?? []) leadToSecret.add(one)

  const copies = new Map<unknown, object>([...leadToSecret].map((one) => [one, emptyCopy(one)]))
  for (const [object, copy] of copies) {
    for (const [key, value, enumerable] of properties.get(object as object) ?? []) {
      const child = view(value)
      const masked = isSecret(child) ? mask(child as string) : (copies.get(child) ?? value)
      define(copy, mask(key), masked, enumerable)
    }
  }
  return (copies.get(fields) ?? fields) as Fields
}
