import { percentDecode } from '../../../providers/form.js'
import { MalformedBody, decodeIfUtf8 } from './tree.js'
import type { ParseLimits, Fields, Text } from './tree.js'

/**
 * Parses urlencoded text, decoded as Latin-1. The first field of a name wins. As in Go, a
 * pair with a semicolon or a broken escape makes a form invalid, while a query only loses that pair.
 */
export function parseForm(text: string, kind: 'form' | 'query', limits: ParseLimits): Fields {
  const fields: Fields = new Map()
  for (const [pair] of text.matchAll(/[^&]+/g)) {
    const field = parseField(pair)
    limits.count(0, field?.name)
    if (field && !fields.has(field.name)) fields.set(field.name, field.value)
    if (!field && kind === 'form') {
      throw new MalformedBody('the form has a bare semicolon or a malformed percent escape')
    }
  }
  return fields
}

function parseField(pair: string): { name: string; value: Text } | undefined {
  if (pair.includes(';') || /%(?![\da-f]{2})/i.test(pair)) return undefined
  const end = pair.includes('=') ? pair.indexOf('=') : pair.length
  return { name: decode(pair.slice(0, end)).toString(), value: decode(pair.slice(end + 1)) }
}

function decode(text: string): Text {
  return /[%+\x80-\xff]/.test(text) ? decodeIfUtf8(percentDecode(text)) : text
}
