import type { Format } from '../../format.js'

export const adnanh: Format = {
  name: 'adnanh',
  looksLike: 'a adnanh config',
  recognizes: () => false,
  translate: () => undefined,
}
