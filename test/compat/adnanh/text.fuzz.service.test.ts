import fc from 'fast-check'
import { expect, test } from 'vitest'
import { parse } from 'yaml'
import { ParseError } from '../../../src/server/config/syntax.js'
import { checkHmac } from '../../../src/compat/adnanh/signatures.js'
import { render } from '../../../src/compat/adnanh/template.js'
import { fuzzing } from '../../support/fuzz.js'
import { digest } from './hooks.js'

const holds = (...property) => fc.assert(fc.property(...property), fuzzing(500))
const some = (...pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 12 })
const anyText = fc.oneof(
  fc.string({ unit: 'binary' }),
  some(...'"\'\\\n\t\x7f\x85\u2028\ufeffU ', '{{', '}}').map((pieces) => pieces.join('')),
)

test('js keeps any value whole inside double quotes, in JSON and in YAML', () => {
  holds(anyText, (value) => {
    const text = render('"{{ getenv "A" | js }}"', () => value)
    expect(JSON.parse(text)).toBe(value)
    expect(parse(text, { version: '1.1' })).toBe(value)
  })
})

test('a template is its text and the values of its actions, which are not read again', () => {
  const piece = fc.oneof(
    fc.stringMatching(/^[a}*/"` \n-]{0,5}$/).map((text) => [text, text]),
    anyText.map((name) => [`{{ cat ${JSON.stringify(name)} }}`, `<cat ${name}>`]),
    anyText.map((name) => [`{{(${JSON.stringify(name)}|getenv)}}`, `<getenv ${name}>`]),
    fc.constant(['x \n{{- /* }} " */ -}}\t y', 'xy']),
  )
  holds(fc.array(piece), (pieces) => {
    const [source, expected] = [0, 1].map((side) => pieces.map((one) => one[side]).join(''))
    expect(render(source, (lookup, name) => `<${lookup} ${name}>`)).toBe(expected)
  })
})

test('a broken action is named at its start, and never swallows the text after it', () => {
  holds(some(...'()|-" \\\n', '{{', '}}', '/*', '*/', 'js', 'getenv', '"a"', 'if'), (pieces) => {
    const source = `{{${pieces.join('')} */ }}\nkept{{/* */}}`
    try {
      expect(render(source, () => 'v')).toContain('kept')
    } catch (error) {
      if (!(error instanceof ParseError)) throw error
      expect(source.slice(error.offset, error.offset + 2)).toBe('{{')
    }
  })
})

test('a list of signatures holds only if one is right, to the letter', () => {
  const secret = Buffer.from('a secret')
  holds(
    fc.constantFrom('sha1', 'sha256', 'sha512'),
    fc.uint8Array(),
    some(0, 1, 2, 3, 4, 5, 6, 7),
    (hash, body, picks) => {
      const hex = digest(hash, secret, body)
      const right = `${hash}=${hex}`
      const kinds = [
        right,
        hex,
        '',
        `${hash}=`,
        right.slice(0, -1),
        `${right}0`,
        `md5=${hex}`,
        `${hash}=${digest(hash, 'another', body)}`,
      ]
      const sent = picks.map((pick) => kinds[pick]).join()
      expect(checkHmac(hash, secret, Buffer.from(body), sent).satisfied).toBe(
        picks.includes(0) || sent === hex,
      )
    },
  )
})

test('escaping again and again stops at the limit on size', () => {
  expect(() => render(`{{ "\\\\"${' | js'.repeat(64)} }}`, () => '')).toThrow('limit of 4 MiB')
})
