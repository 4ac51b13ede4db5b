import { describe, expect, test } from 'vitest'
import { stringify } from 'yaml'
import { passing, when } from './cases/case.js'
import { checked, one } from './checking.js'
import { header, is, matches, payload, request, sentFrom, signedIn, text, url } from './hooks.js'

const SECRET = 'a signing secret'
const SIGNED = signedIn('X-Sig', 'hmac-sha256', SECRET)
const MAIN = is(payload('ref'), 'main')
const nested = (levels, wrap) => Array.from({ length: levels - 1 }).reduce(wrap, MAIN)

describe('one file, however it is saved', () => {
  const hooks = one({
    'response-message': 'Voilà',
    ...passing(text('--ref'), text('a password'), payload('ref')),
    ...when({ and: [SIGNED, { not: MAIN }, is(header('x-token'), 'a long token')] }),
  })
  const saved = {
    'as it is': (source) => source,
    'with a BOM': (source) => `\ufeff${source}`,
    'as UTF-16': (source) => Buffer.from(`\ufeff${source}`, 'utf16le'),
    'with CRLF': (source) => source.replaceAll('\n', '\r\n'),
    'with spaces at line ends': (source) => `\n${source.replaceAll('\n', '  \n')}`,
  }
  test.each(Object.entries(saved))('%s', async (_name, save) => {
    for (const source of [JSON.stringify(hooks, undefined, 2), stringify(hooks)]) {
      for (const args of [[], ['-template']]) {
        const { routes, errors, warnings } = await checked(save(source), { args })
        expect(errors + warnings).toBe('')
        expect(routes.split('\n')).toEqual([
          '/hooks/a',
          'Accepts: any method',
          'Answers 200 unless:',
          '  all of',
          "    header X-Sig has the body's HMAC-SHA256",
          '    not',
          '      payload ref is "main"',
          '    header X-Token is the secret',
          'Runs: true',
          '  argument: "--ref"',
          '  argument: fixed text',
          '  argument: payload ref',
          'Answers 200 at once with "Voilà"',
        ])
      }
    }
  })
})

// prettier-ignore
test.each([
  ['an unknown key', one({ 'trigger-rules': MAIN }), /^hooks:5: \[0\]\.trigger-rules: This key is not supported/],
  ['an unknown key in a rule', one(when({ xor: [] })), /trigger-rule\.xor: This key is not supported/],
  ['a key in two cases', one({ ID: 'b' }), /\.ID: It is given twice/],
  ['no command', [{ id: 'a' }], /execute-command: It is missing/],
  ['no id', [{ 'execute-command': 'true' }], /\.id: It is missing/],
  ['two hooks with one id', [...one(), ...one()], /\[1\]\.id: Another route has the path \/hooks\/a/],
  ['a hook outside a list', one()[0], /It must be a list/],
  ['an unknown source', one(passing({ source: 'body', name: 'a' })), /source: It must be one of header, /],
  ['the source template', one(passing({ source: 'template', name: 'a' })), /"template" is not supported/],
  ['a source with no name', one(passing({ source: 'header' })), /name: It is missing/],
  ['an unknown fact of the request', one(passing(request('path'))), /method or remote-addr/],
  ['a variable with "=" in its name', one({ 'pass-environment-to-command': [url('a', { envname: 'A=B' })] }), /envname: A variable cannot/],
  ['an unknown match', one(when({ match: { type: 'payload-hmac-md5' } })), /type: It must be one of value, /],
  ['a match with no parameter', one(when({ match: { type: 'value', value: 'a' } })), /parameter: It is missing/],
  ['an empty rule', one(when({})), /exactly one of and, or, not and match/],
  ['two rules in one', one(when({ ...MAIN, not: MAIN })), /exactly one of and, or, not and match/],
  ['an empty secret', one(when(signedIn('X-Sig', 'hmac-sha1', ''))), /secret: It is missing or empty/],
  ['no Scalr secret', one(when({ match: { type: 'scalr-signature' } })), /secret: It is missing or empty/],
  ['an empty token', one(when(is(url('token'), ''))), /value: It is missing or empty/],
  ['a lookahead', one(when(matches(url('a'), '(?=a)'))), /regex: It is not in RE2's syntax/],
  ['a host name as a range', one(when(sentFrom('localhost'))), /ip-range: It must be addresses/],
  ['no range', one(when(sentFrom(''))), /ip-range: It must be addresses/],
  ['a line end in a header', one({ 'response-headers': [{ name: 'A', value: 'b\nc' }] }), /response-headers\[0\]: It has characters/],
  ['25 levels of not', one(when(nested(25, (rule) => ({ not: rule })))), /limit of 24 levels/],
  ['25 levels of and', one(when(nested(25, (rule) => ({ and: [rule] })))), /limit of 24 levels/],
  ['rules nested without end', `[{"execute-command": "a", "trigger-rule": ${'{"not":'.repeat(100_000)}`, /limit of 64 levels/],
  ['a rule that holds itself', '- { id: a, execute-command: b, trigger-rule: &r { not: *r } }', /no finished anchor/],
])('%s is refused', async (_name, content, error) => {
  const { plan, errors } = await checked(content)
  expect(errors).toMatch(error)
  expect(plan).toBeUndefined()
})

test('rules may have 24 levels', async () => {
  const { routes } = await checked(one(when(nested(24, (rule) => ({ or: [rule] })))))
  expect(routes.match(/any of/g)).toHaveLength(23)
})

// prettier-ignore
test.each([
  ['output on error alone', { 'include-command-output-in-response-on-error': true }, /on-error: It has no effect/],
  ['base64decode for an argument', passing(url('a', { base64decode: true })), /base64decode: It has no effect/],
  ['fixed text read as JSON', { 'parse-parameters-as-json': [text('{}')] }, /source: It has no effect/],
  ['arguments in the command', { 'execute-command': 'git pull' }, /Put arguments in pass-arguments-to-command/],
  ['a key of another match', when({ match: { ...SIGNED.match, value: 'a' } }), /match\.value: A match of the type payload-hmac-sha256 does not/],
  ['an unknown status', { 'success-http-response-code': 299 }, /not a final HTTP status/],
  ['an unknown method', { 'http-methods': ['POST,GET'] }, /No request can have the method "POST,GET"/],
  ['a space after the id', { id: 'a ' }, /\.id: It has spaces around it/],
  ['a space before a name', passing({ source: 'url', Name: ' a' }), /\.Name: It has spaces around it/],
  ['a space after a value', when({ and: [SIGNED, is(url('a'), 'b ')] }), /\.value: It has spaces around it/],
  ['a line end after a secret', when(signedIn('X-Sig', 'hmac-sha1', `${SECRET}\n`)), /\.secret: It has spaces around it/],
])('%s gets a warning', async (_name, more, warning) => {
  const { plan, warnings } = await checked(one({ ...when(SIGNED), ...more }))
  expect(warnings).toMatch(warning)
  expect(warnings).not.toContain('\n')
  expect(plan).toBeDefined()
})

test.each([
  ['no rule', undefined, true],
  ['a branch', MAIN, true],
  ['an address', sentFrom('192.0.2.0/24'), true],
  ['a signature or a branch', { or: [SIGNED, MAIN] }, true],
  ['a wrong signature', { not: SIGNED }, true],
  ['a signature and a branch', { and: [MAIN, SIGNED] }, false],
  ['a signature or a token', { or: [SIGNED, is(url('token'), 'a long token')] }, false],
])('whether %s lets anyone in', async (_name, rule, open) => {
  const { warnings } = await checked(one(when(rule)))
  expect(warnings.includes('no authentication')).toBe(open)
})

test('a number or a date in place of text keeps its spelling', async () => {
  const values = ['007', '1.50', '12345678901234567890', '2020-1-1']
  const hooks = values.map((id) => `- { id: ${id}, execute-command: a }`)
  const { plan } = await checked(hooks.join('\n'))
  expect(plan.routes.map(({ path }) => path)).toEqual(values.map((id) => `/hooks/${id}`))
})

test('so does one that is merged in, where the first merge wins', async () => {
  const { plan } = await checked(`
- &a { id: a, execute-command: a }
- { <<: [{ <<: *a, id: 007 }, { id: 008 }] }
- { <<: { <<: { id: 2020-1-1 } }, execute-command: a }`)
  expect(plan.routes.map(({ path }) => path)).toEqual(['/hooks/007', '/hooks/2020-1-1', '/hooks/a'])
})

test('[] is a file with no hooks', async () => {
  expect((await checked('[]')).plan.routes).toEqual([])
  expect(await checked('# none\n')).toMatchObject({
    plan: { routes: [] },
    warnings: expect.stringContaining('For no hooks, write []'),
  })
})
