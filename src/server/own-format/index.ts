import { isRecord } from '../../option-error.js'
import type { Format } from '../format.js'

export const hookline: Format = {
  name: 'hookline',
  looksLike: 'YAML or JSON with `routes`',
  recognizes: ({ text }, outline) =>
    (isRecord(outline) && 'routes' in outline) || /^["']?routes["']? *:/m.test(text),
  translate: async (input) => (await import('./translate.js')).translate(input),
}
