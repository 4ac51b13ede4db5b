import { isRecord } from '../../option-error.js'
import type { Format } from '../../server/format.js'
import { FLAGS } from './flags.js'

/** The hooks files of https://github.com/adnanh/webhook. */
export const adnanh: Format = {
  name: 'adnanh',
  looksLike: 'a list of hooks with id and execute-command',
  flags: FLAGS,
  severalFiles: true,
  recognizes: ({ text }, outline) =>
    /\bexecute-command["']?\s*:/i.test(text) ||
    text.trim() === '[]' ||
    (Array.isArray(outline) && outline.some((hook) => isRecord(hook) && 'id' in hook)),
  files({ flags, paths }) {
    const named = flags.all('-hooks')
    if (named.length > 0) return named
    const flagged = FLAGS.some(
      ({ spellings: [name] }) => flags.isOn(name) || flags.all(name).length > 0,
    )
    return flagged && paths.length === 0 ? ['hooks.json'] : undefined
  },
  translate: async (input) => (await import('./translate.js')).translate(input),
}
