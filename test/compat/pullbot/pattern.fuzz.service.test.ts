import fc from 'fast-check'
import { expect, test } from 'vitest'
import { compilePattern } from '../../../src/compat/pullbot/pattern.js'
import { fuzzing } from '../../support/fuzz.js'

test.each([
  ['*connect-web*', 'ssh://host/connect-web/a.git', true],
  ['refs/heads/*', 'refs/heads/a/b', true],
  ['refs/heads/prod', 'refs/heads/production', false],
  ['refs/heads/prod', 'refs/heads/Prod', false],
  ['a.c', 'abc', false],
  ['v[0-9]?', 'v1雪', true],
  ['[!a]', 'a', false],
  ['[^a]', '^', true],
  ['[]a-]', ']', true],
  ['[!]', '[!]', true],
  ['a[b', 'a[b', true],
  ['{a,b}\\', '{a,b}\\', true],
  ['/refs/heads/(main|prod)/', 'REFS/heads/production', true],
  ['/heads/', 'refs/heads/a', false],
  ['/.*/prod$', 'refs/heads/production', false],
])('%j against %j is %j', (pattern, text, expected) => {
  expect(compilePattern(pattern)(text)).toBe(expected)
})

test('a pattern that would backtrack for years gives its answer', () => {
  expect(compilePattern(`${'*a'.repeat(30)}b`)('a'.repeat(4096))).toBe(false)
  expect(compilePattern('/(a+)+b/')('a'.repeat(4096))).toBe(false)
})

test('a glob matches what its parts match, one after another', () => {
  const letter = fc.constantFrom(...'ab/.\\+($^\n', '😀')
  const part = fc.oneof(
    letter.map((one) => ({ text: one, takes: (other) => other === one })),
    letter.map((one) => ({ text: `[!${one}]`, takes: (other) => other !== one })),
    fc.constant({ text: '[+-a]', takes: (other) => other >= '+' && other <= 'a' }),
    fc.constant({ text: '?', takes: () => true }),
    fc.constant({ text: '*' }),
  )
  const matches = ([first, ...rest], letters) => {
    if (!first) return letters.length === 0
    if (first.takes)
      return letters.length > 0 && first.takes(letters[0]) && matches(rest, letters.slice(1))
    return (
      matches(rest, letters) || (letters.length > 0 && matches([first, ...rest], letters.slice(1)))
    )
  }
  const few = (one) => fc.array(one, { maxLength: 4 })
  fc.assert(
    fc.property(few(part), few(letter), (parts, letters) => {
      const glob = `x${parts.map(({ text }) => text).join('')}`
      expect(compilePattern(glob)(`x${letters.join('')}`)).toBe(matches(parts, letters))
    }),
    fuzzing(1500),
  )
})
