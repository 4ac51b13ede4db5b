import fc from 'fast-check'
import { expect, test } from 'vitest'
import { readIni } from '../../../src/compat/pullbot/ini.js'
import { Report } from '../../../src/server/report.js'
import { fuzzing } from '../../support/fuzz.js'

function read(text) {
  const [ini, report] = [new Map(), new Report()] as const
  readIni({ path: 'pullbot.ini', text }, ini, report)
  const valuesOf = ({ entries }) =>
    Object.fromEntries([...entries].map(([key, { value }]) => [key, value]))
  return {
    report,
    sections: Object.fromEntries([...ini].map(([name, one]) => [name, valuesOf(one)])),
  }
}

test("reads what Python 2's RawConfigParser reads", () => {
  const text = `; a comment
REM another
[a] ignored
Upper.Case: x = y
cut = one ; two
kept = one; two ; three # four
none = ""
long = first

# dropped
    second ; kept
\t# kept
[b]
x=1
[a]
cut = again ; two
`
  expect(read(text).sections).toEqual({
    a: {
      'upper.case': 'x = y',
      cut: 'again',
      kept: 'one; two ; three # four',
      none: '',
      long: 'first\nsecond ; kept\n# kept',
    },
    b: { x: '1' },
  })
})

test('gives back what was written, however it is spaced and commented', () => {
  const line = fc.stringMatching(/^[a-z%*[][ -:<-~]{0,12}$/).map((text) => text.trim())
  const key = fc.stringMatching(/^[a-z*/]{1,6}\.[a-z]{1,4}$/)
  const values = fc.dictionary(key, fc.array(line, { minLength: 1, maxLength: 3 }))
  const style = fc.record({
    sign: fc.constantFrom('=', ' = ', ':', '\t:  '),
    indent: fc.constantFrom('', '  ', '\t'),
    end: fc.constantFrom('\n', '  \n', '\n\n', '\n# a = b\n', '\n;[c]\n'),
  })
  fc.assert(
    fc.property(values, style, (entries, { sign, indent, end }) => {
      const written = Object.entries(entries).map(
        ([name, lines]) => indent + name.toUpperCase() + sign + lines.join(`${end}${indent} `),
      )
      const { sections, report } = read(['[s:t]', ...written].join(end))
      const expected = Object.entries(entries).map(([name, lines]) => [name, lines.join('\n')])
      expect(sections).toEqual({ 's:t': Object.fromEntries(expected) })
      expect(report.problems).toEqual([])
    }),
    fuzzing(300),
  )
})

test('never throws, and places each problem on a line of the file', () => {
  const pieces = fc.constantFrom(...'[]=:;# \t\n\n"a', '[a]\n', 'rem', '__proto__', '\u00a0')
  fc.assert(
    fc.property(fc.array(pieces, { maxLength: 30 }), (parts) => {
      const text = parts.join('')
      for (const { line } of read(text).report.problems) {
        expect(text.split('\n')[line - 1].trim()).not.toBe('')
      }
    }),
    fuzzing(2000),
  )
})
