import type { Format } from '../../server/format.js'

export const pullbot: Format = {
  name: 'pullbot',
  looksLike: 'an ini file with [repos] and [subscriptions]',
  recognizes: ({ text }) =>
    /^[^\S\n]*\[ *(pullbot|repos|subscriptions(:[^\]\n]*)?) *\]/im.test(text),
  // Pullbot reads /etc/pullbot.ini, and then the one in its own folder, which overrides it.
  severalFiles: true,
  translate: async (input) => (await import('./translate.js')).translate(input),
}
