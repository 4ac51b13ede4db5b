import { isRecord } from '../../option-error.js'
import type { Data } from '../../server/config/data.js'
import type { KeyPath } from '../../server/config/syntax.js'
import type { Report } from '../../server/report.js'
import { NOT_TEXT } from './schema.js'

/** The keys in whose text a stray space makes a hook fail without a word. */
const EXACT = /^(id|command-working-directory|name|envname|value|regex|secret)$/

/**
 * Applies what Go's decoder forgives: a key in any case, an empty value for an absent one, and a
 * number or a boolean for text. Places still name the keys as the file spells them.
 */
export function plainData(data: Data, report: Report): Data {
  const spelled = new Map<string, KeyPath>()

  function plain(value: unknown, path: KeyPath, asText: boolean): unknown {
    if (typeof value === 'boolean') return asText ? String(value) : value
    if (typeof value === 'number' || value instanceof Date) {
      if (!asText) return value
      const source = data.rawText(path) ?? (Number.isSafeInteger(value) && String(value))
      if (!source) report.error(data.locate(path), 'Its spelling is lost. Put it in quotes.')
      return source || String(value)
    }
    if (Array.isArray(value)) {
      return value.map((member, index) => plain(member, [...path, index], path.length > 0))
    }
    if (!isRecord(value)) return value
    const fields = new Map<string, unknown>()
    for (const [key, member] of Object.entries(value)) {
      if (member === null) continue
      const name = key.toLowerCase()
      const inner = [...path, key]
      if (fields.has(name)) report.error(data.locate(inner), 'It is given twice. Keep one.')
      if (name !== key) spelled.set(inner.join('\0').toLowerCase(), inner)
      fields.set(name, plain(member, inner, !NOT_TEXT.test(name)))
    }
    for (const [name, member] of fields) {
      if (!EXACT.test(name) || fields.get('source') === 'string') continue
      if (typeof member !== 'string' || member.trim() === member) continue
      report.warn(data.locate(asSpelled([...path, name])), 'It has spaces around it, which count.')
    }
    return Object.fromEntries(fields)
  }

  const asSpelled = (path: KeyPath): KeyPath =>
    path.map((step, index) => spelled.get(path.slice(0, index + 1).join('\0'))?.at(-1) ?? step)
  return {
    value: plain(data.value, [], false),
    locate: (path) => data.locate(asSpelled(path)),
    rawText: (path) => data.rawText(asSpelled(path)),
  }
}
