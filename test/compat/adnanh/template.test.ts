import { expect, test } from 'vitest'
import { checked } from './checking.js'

const args = ['-template']
const saying = (message) => `- id: a\n  execute-command: b\n  response-message: "${message}"`
const withRule = (match) =>
  `${saying('{{ getenv `N` }}')}\n  trigger-rule:\n    match: { parameter: { source: header, name: X-A }, ${match} }`
const signedWith = (action) => withRule(`type: payload-hmac-sha1, secret: "${action}"`)
const env = {
  A: 'a "b" \\ <\n',
  N: '1',
  LONG: 'x'.repeat(1_000_000),
  NAME: 'N',
  S: 'c0ffee1234',
  CREDENTIALS_DIRECTORY: '$DIR/keys',
}
const files = { 'keys/k': '\ufefffrom a file\r\n' }

test.each([
  ['{{ getenv "A" | js }}', env.A],
  ['{{ js (getenv (getenv `NAME`)) }}', '1'],
  ['{{ cat "$DIR/keys/k" }}', 'from a file'],
  ['{{ credential "k" }}', 'from a file'],
  ['a {{- "}}" -}} b {{/* {{ */}}}}', 'a}}b }}'],
  ['a{{ getenv "UNSET" }}{{ getenv "toString" }}', 'a'],
])('%s is filled in', async (action, value) => {
  const { routes } = await checked(saying(action), { args, env, files })
  expect(routes).toContain(`at once with ${JSON.stringify(value)}`)
})

test('credential takes a variable where systemd gave no folder', async () => {
  const { routes } = await checked(saying('{{ credential "K" }}'), { args, env: { K: 'v' } })
  expect(routes).toContain('at once with "v"')
})

test.each(['if', 'range', 'with', 'define', 'template', 'printf', 'html', '.Name', '$x', '42'])(
  'the construct %s is refused by name',
  async (word) => {
    for (const action of [`{{ ${word} "a" }}`, `{{ getenv "A" | ${word} }}`]) {
      const { errors } = await checked(saying(action), { args, env })
      expect(errors).toContain(`hooks:3: The template construct "${word}" is not supported.`)
    }
  },
)

test.each([
  ['{{ getenv "A"', /lacks a closing quote or its closing "}}"/],
  ['{{ getenv \\"A\\" }}', /take no backslash/],
  ['{{ getenv }}', /getenv takes exactly one text/],
  ['{{ js getenv "A" }}', /Put this call of getenv in parentheses/],
  ['{{ ("a" }}', /lacks a closing "\)"/],
  ['{{ "\\x41" }}', /an escape that is not supported/],
  ['{{/* a */ }} not a comment {{/* b */}}', /comment must end in/],
  ['{{ cat "$DIR/gone" }}', /hooks:3: .*gone cannot be read/],
  [`{{ ${'('.repeat(17)}"a"${')'.repeat(17)} }}`, /limit is 16 parentheses/],
  ['{{ getenv "LONG" }}'.repeat(5), /limit of 4 MiB/],
  [
    Array.from({ length: 1001 }, (_, n) => `{{getenv "V${n}"}}`).join(''),
    /limit of 1000 variables/,
  ],
])('error %# is named', async (action, error) => {
  const { plan, errors } = await checked(saying(action), { args, env })
  expect(errors).toMatch(error)
  expect(plan).toBeUndefined()
})

test.each([
  '{{ getenv `S` }}',
  '{{ js (getenv `S`) }}',
  '{{ `S` | getenv }}',
  '{{- cat `a` }}',
  '{{-  credential `a`}}',
])('without -template, %s is not taken for text', async (action) => {
  expect((await checked(saying(action))).errors).toBe('hooks:3: This is a template. Add -template.')
})

test("without -template, another program's braces are text", async () => {
  expect((await checked(saying('{{ .cat }} {{ category }}'))).routes).toContain('{{ .cat }}')
})

test('an unset variable is an error in a rule, and a warning elsewhere', async () => {
  const { plan, errors, warnings } = await checked(signedWith('x{{ getenv `S` }}'), { args })
  expect(errors).toMatch(/^hooks:5: getenv "S" is unset or empty, and a rule must not/)
  expect(warnings).toBe('hooks:3: getenv "N" is unset or empty.')
  expect(plan).toBeUndefined()
})

test.each([
  signedWith('{{ getenv `S` }}'),
  withRule('type: value, value: "Bearer {{ getenv `S` }}"'),
])(
  'commands lose the variable of secret %#, and none that is a part of it by chance',
  async (source) => {
    const { secrets, routes, warnings } = await checked(source, { args, env })
    const inherited = { S: env.S, DEBUG: '1' }
    secrets.removeFrom(inherited)
    expect(inherited).toEqual({ DEBUG: '1' })
    expect(routes).not.toContain(env.S)
    expect(warnings).toBe('')
  },
)
