import { percentDecode } from '../../../providers/form.js'
import { Malformed, textOfBytes } from './tree.js'
import type { Budget, Fields, Text } from './tree.js'

/**
 * Reads urlencoded text that has one byte a letter. The first field of a name wins. As in Go, a
 * pair with a semicolon or a broken escape spoils a form, while a query only loses that pair.
 */
export function parseForm(text: string, kind: 'form' | 'query', budget: Budget): Fields {
  const fields: Fields = new Map()
  for (const [pair] of text.matchAll(/[^&]+/g)) {
    const field = fieldOf(pair)
    budget.spend(0, field?.name)
    if (field && !fields.has(field.name)) fields.set(field.name, field.value)
    if (!field && kind === 'form') {
      throw new Malformed('the form has a bare semicolon or a malformed percent escape')
    }
  }
  return fields
}

function fieldOf(pair: string): { name: string; value: Text } | undefined {
  if (pair.includes(';') || /%(?![\da-f]{2})/i.test(pair)) return undefined
  const end = pair.includes('=') ? pair.indexOf('=') : pair.length
  return { name: decode(pair.slice(0, end)).toString(), value: decode(pair.slice(end + 1)) }
}

function decode(text: string): Text {
  return /[%+\x80-\xff]/.test(text) ? textOfBytes(percentDecode(text)) : text
}
