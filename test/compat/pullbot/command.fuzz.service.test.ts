import fc from 'fast-check'
import { expect, test } from 'vitest'
import { compileCommand } from '../../../src/compat/pullbot/command.js'
import { Failure } from '../../../src/server/report.js'
import { fuzzing } from '../../support/fuzz.js'
import { HOSTILE, shellIn } from './shell.js'

const REF = '%(ref)s'
const joined = (parts, between = '') =>
  fc.array(parts, { minLength: 1, maxLength: 3 }).map((some) => some.join(between))
const among = (...texts) => fc.constantFrom(REF, REF, 'a', ...texts)

// Every substitution is quoted, so that the shell splits none, and a value can be told in the output.
const { script } = fc.letrec((tie) => {
  const inner = tie('script')
  const substitution = fc.oneof(
    inner.map((text) => `$( ${text})`),
    inner.map((text) => `\`${text.replace(/[$`\\"]/g, '\\$&')}\``),
  )
  const deep = (flat, nested) => fc.oneof({ maxDepth: 2, depthIdentifier: 'shell' }, flat, nested)
  const word = joined(
    fc.oneof(
      among("\\'", '\\"', '\\ ', '${x-b}', '$((1+(2)))', 'a#'),
      joined(among('"', ' ', '$(', '`', '\\', '#', '<<')).map((text) => `'${text}'`),
      joined(deep(among("'", ' ', '\\"', '\\$', ')', '\\\\'), substitution)).map(
        (text) => `"${text}"`,
      ),
    ),
  )
  const simple = joined(word, ' ').map((words) => `./show ${words}`)
  const lines = joined(joined(among("'", '"', ' ', ')', '\\$', '#', '${x-b}')), '\n')
  const command = fc.oneof(
    simple,
    simple.map((text) => `(${text})`),
    simple.map((text) => `${text} # it's "${REF}`),
    simple.map((text) => `case a in a) ${text};; esac`),
    fc
      .tuple(fc.constantFrom('EOF', "'EOF'", '\\EOF', '-"EOF"'), lines)
      .map(([delimiter, body]) => `cat <<${delimiter}\n${body}.\nEOF`),
  )
  return { script: joined(command, '\n').map((text) => `${text}\n`) }
})

test('any value arrives exactly where a pasted plain word would', () => {
  const shell = shellIn()
  const value = fc.oneof(fc.constantFrom(...HOSTILE), fc.string({ unit: 'grapheme' }))
  fc.assert(
    fc.property(script, value, (text, ref) => {
      const pasted = shell.execute(text.replaceAll(REF, '.WORD'))
      expect(pasted).not.toMatch(/error|not found/i)
      expect(shell.output(text, `.${ref}`)).toBe(pasted.split('WORD').join(ref))
    }),
    fuzzing(30),
  )
  expect(shell.files()).toEqual(['show'])
})

test('any text is compiled with no mark left in it, or refused with a message', () => {
  const pieces = among(...'\'"`\\$(){}#;&|<>%\n\t -', '$(', '${', '$((', '<<', 'case', 'esac')
  fc.assert(
    fc.property(fc.array(pieces, { maxLength: 25 }), (parts) => {
      let script
      try {
        script = compileCommand(parts.join('')).script
      } catch (error) {
        return error instanceof Failure
      }
      return !script.includes('\0')
    }),
    fuzzing(3000),
  )
})
