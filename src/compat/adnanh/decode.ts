import { isSecretName } from '../../log/secret-names.js'
import { isRecord } from '../../option-error.js'
import type { Data } from '../../server/config/data.js'
import type { KeyPath } from '../../server/config/syntax.js'
import type { Report } from '../../server/report.js'
import { BOOLEAN_KEY } from './schema.js'

/** The keys in whose text a stray space makes a hook fail silently. */
const SPACE_SENSITIVE_KEY = /^(id|command-working-directory|name|envname|value|regex|secret)$/

/** Reads a key of data that may be anything, in any case, as Go does. */
export function readKey(mapping: unknown, name: string): [key: string, value: unknown] | undefined {
  if (!isRecord(mapping)) return undefined
  return Object.entries(mapping).find(([key]) => key.toLowerCase() === name)
}

/**
 * Applies to one hook the coercions of webhook's decoder: a key in any case, `null` for an absent key,
 * and `true` or `false` for text, also when YAML spells it `yes`. Places still name the keys as the
 * file spells them.
 */
export function decodeHook(data: Data, report: Report): Data {
  /** The keys that are not in lower case, by their path in lower case. */
  const spellings = new Map<string, string>()
  const asSpelled = (path: KeyPath): KeyPath =>
    path.map((step, index) => spellings.get(path.slice(0, index + 1).join('\0')) ?? step)

  function decode(value: unknown, path: KeyPath): unknown {
    if (Array.isArray(value)) return value.map((member, index) => decode(member, [...path, index]))
    if (!isRecord(value) || value instanceof Date) return value
    const fields = new Map<string, unknown>()
    for (const [key, member] of Object.entries(value)) {
      if (member === null) continue
      const name = key.toLowerCase()
      const at = [...path, key]
      if (fields.has(name)) report.error(data.locate(at), 'It is given twice. Keep one.')
      if (name !== key) spellings.set(at.join('\0').toLowerCase(), key)
      const isPadded = typeof member === 'string' && member.trim() !== member
      if (
        isPadded &&
        SPACE_SENSITIVE_KEY.test(name) &&
        readKey(value, 'source')?.[1] !== 'string'
      ) {
        report.warn(data.locate(at), 'It has spaces around it, which count.')
      }
      const isText = typeof member === 'boolean' && !BOOLEAN_KEY.test(name) && name !== 'secret'
      if (isText && name === 'value' && isTokenMatch(value)) {
        report.error(data.locate(at), 'A token cannot be true or false. Set a secret, in quotes.')
      } else if (isText && data.rawText(at) !== String(member)) {
        report.warn(
          data.locate(at),
          `As in webhook, it is the text "${member}". To keep it as typed, quote it.`,
        )
      }
      fields.set(name, isText ? String(member) : decode(member, at))
    }
    return Object.fromEntries(fields)
  }

  return {
    value: decode(data.value, []),
    locate: (path) => data.locate(asSpelled(path)),
    rawText: (path) => data.rawText(asSpelled(path)),
    holdsUsedAnchor: (path) => data.holdsUsedAnchor(asSpelled(path)),
  }
}

function isTokenMatch(match: unknown): boolean {
  const name = readKey(readKey(match, 'parameter')?.[1], 'name')?.[1]
  return typeof name === 'string' && isSecretName(name)
}

/** Finds the secrets of a hook that is not valid, so that no other hook's command inherits them. */
export function findSecrets(value: unknown): string[] {
  if (Array.isArray(value)) return value.flatMap(findSecrets)
  if (!isRecord(value)) return []
  const secret = readKey(value, isTokenMatch(value) ? 'value' : 'secret')?.[1]
  return [
    ...(typeof secret === 'string' ? [secret] : []),
    ...Object.values(value).flatMap(findSecrets),
  ]
}
