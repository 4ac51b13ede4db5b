import type { Push, Repository } from './provider.js'

/** The value at a path of keys. Payloads vary, so a missing or oddly typed step is not an error. */
export function valueAt(payload: unknown, ...path: string[]): unknown {
  let value = payload
  for (const key of path) {
    if (typeof value !== 'object' || value === null) return undefined
    value = (value as Record<string, unknown>)[key]
  }
  return value
}

/** The text at a path of keys, and `''` for anything else. */
export function textAt(payload: unknown, ...path: string[]): string {
  const value = valueAt(payload, ...path)
  return typeof value === 'string' ? value : ''
}

/** The list at a path of keys, and `[]` for anything else. */
export function listAt(payload: unknown, ...path: string[]): unknown[] {
  const value = valueAt(payload, ...path)
  return Array.isArray(value) ? value : []
}

/** The object id that forges send for the side of a push on which the ref does not exist. */
export const ZERO_ID = '0'.repeat(40)

export function isZeroId(id: string): boolean {
  return /^0+$/.test(id)
}

/** Returns the push of a qualified ref, or none when the ref is neither a branch nor a tag. */
export function createPush(
  ref: string,
  before: string,
  after: string,
  deleted = isZeroId(after),
): Push[] {
  const [, folder, name] = /^refs\/(heads|tags)\/(.+)$/s.exec(ref) ?? []
  if (name === undefined) return []
  return [{ ref, kind: folder === 'heads' ? 'branch' : 'tag', name, before, after, deleted }]
}

/** The same for an object with the fields `ref`, `before` and `after`. */
export function readPush(change: unknown): Push[] {
  const [ref, before, after] = [
    textAt(change, 'ref'),
    textAt(change, 'before'),
    textAt(change, 'after'),
  ]
  // Gitea's Test Delivery button sends a branch with zeros on both sides.
  const isTest = ref.startsWith('refs/heads/') && isZeroId(before)
  return createPush(
    ref,
    before,
    after,
    valueAt(change, 'deleted') === true || (isZeroId(after) && !isTest),
  )
}

export function createRepository(fullName: string, urls: string[]): Repository {
  return { fullName, urls: [...new Set(urls.filter((url) => url !== ''))] }
}
