import type { Format } from '../../format.js'

export const pullbot: Format = {
  name: 'pullbot',
  looksLike: 'a pullbot config',
  recognizes: () => false,
  translate: () => undefined,
}
