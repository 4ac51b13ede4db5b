import { COMMAND_FAILED, UNSATISFIED, form, is, json, payload, text, typed, url } from '../hooks.js'
import { RUNS, passing, when } from './case.js'

const AT_ONCE = { 'include-command-output-in-response': false }
const ON_ERROR = { 'include-command-output-in-response-on-error': true }
const IN_WORK = { 'command-working-directory': 'work' }
const HEADERS = {
  'response-headers': [
    { name: 'X-A', value: '1' },
    { name: 'x-a', value: '2' },
  ],
}
const shell = (script) => ({ 'execute-command': 'sh', ...passing(text('-c'), text(script)) })
const variables = (...references) => ({ 'pass-environment-to-command': references })
const files = (...references) => ({ 'pass-file-to-command': references })
const ran = (run) => ({ status: 200, ran: run })
const file = (content, folder = 'tmp') => ({ folder, mode: '600', content })

// prettier-ignore
export const commandCases = [
  ['nothing is passed unasked', {}, json({ a: 1 }), ran({ args: [], env: {}, files: {}, cwd: '' })],
  ['variables', variables(payload('a.b'), url('q', { envname: 'Q' }), text('x=y', { envname: 'T' })), { ...json({ a: { b: 'é\n' } }), query: '?q=' }, ran({ env: { 'HOOK_a.b': 'é\n', Q: '', T: 'x=y' } })],
  ['an absent value sets no variable', variables(payload('a')), json({}), ran({ env: {} })],
  ['the later of two variables wins', variables(text('1', { envname: 'A' }), text('2', { envname: 'A' })), {}, ran({ env: { A: '2' } })],
  ['the entire payload in a variable', variables({ source: 'entire-payload' }), json([1]), ran({ env: { HOOK_: '{"root":[1]}' } })],
  ['a token that the hook asks for', when(is(payload('token'), 'a long token'), variables(payload('token'))), json({ token: 'a long token' }), ran({ env: { HOOK_token: 'a long token' } })],
  ['a file', files(payload('note')), json({ note: 'a\nb' }), ran({ files: { HOOK_NOTE: file('a\nb') } })],
  ['a file from base64', files(payload('a', { envname: 'F', base64decode: true })), json({ a: 'AP8K\r\ngA==' }), ran({ files: { F: file('\0\xff\n\x80') } })],
  ['a binary body in a file', files({ source: 'raw-request-body', envname: 'F' }), typed('image/png', Buffer.from([0, 255])), ran({ files: { F: file('\0\xff') } })],
  ['a binary field in a file', files(payload('a')), form('a=%00%FF'), ran({ files: { HOOK_A: file('\0\xff') } })],
  ['an absent value makes no file', files(payload('a')), json({}), ran({ env: {}, files: {} })],
  ['a working directory', IN_WORK, {}, ran({ cwd: 'work' })],
  ['a command relative to the server', { 'execute-command': './record.cjs' }, {}, RUNS],
  ['PATH is not searched with a working directory', { ...IN_WORK, 'execute-command': 'true' }, {}, COMMAND_FAILED],
  ['a working directory that is missing', { 'command-working-directory': 'gone' }, {}, COMMAND_FAILED],
  ['a command that is missing', { 'execute-command': './gone' }, {}, COMMAND_FAILED],
  ['a missing command, with its output asked for', { 'execute-command': './gone', ...ON_ERROR }, {}, { status: 500, body: '' }],
  ['a missing command, answered at once', { 'execute-command': './gone', ...AT_ONCE }, {}, { status: 200, body: '' }],
  ['arguments in execute-command', { 'execute-command': 'echo a' }, {}, COMMAND_FAILED],
  ['a NUL in an argument', passing(payload('a')), json({ a: 'x\0y' }), COMMAND_FAILED],
  ['the output as it was printed', shell('printf "é\\r\\n\\n"'), {}, { status: 200, body: 'é\r\n\n' }],
  ['stderr is output too', shell('echo e >&2'), {}, { status: 200, body: 'e\n' }],
  ['stdin is empty', shell('cat'), json({ a: 1 }), { status: 200, body: '' }],
  ['a command that fails', { ...shell('echo o; exit 3'), ...HEADERS }, {}, { ...COMMAND_FAILED, headers: { 'x-a': '2' } }],
  ['the output of a command that fails', { ...shell('echo o; exit 3'), ...ON_ERROR }, {}, { status: 500, body: 'o\n' }],
  ['a command that is killed', shell('kill -9 $$'), {}, COMMAND_FAILED],
  ['a response message', { ...AT_ONCE, 'response-message': 'Voilà' }, {}, { ...RUNS, body: 'Voilà' }],
  ['output wins over the message', { ...shell('echo o'), 'response-message': 'm' }, {}, { status: 200, body: 'o\n' }],
  ['a status for success', { 'success-http-response-code': 201 }, {}, { ...RUNS, status: 201 }],
  ['a status with no body', { ...AT_ONCE, 'success-http-response-code': 204, 'response-message': 'm' }, {}, { ...RUNS, status: 204, body: '' }],
  ['an unknown status for success', { 'success-http-response-code': 299 }, {}, RUNS],
  ['a status for success, on failure', { ...shell('false'), 'success-http-response-code': 201 }, {}, COMMAND_FAILED],
  ['response headers', HEADERS, {}, { ...RUNS, headers: { 'x-a': '2' } }],
  ['a content type of its own', { 'response-headers': [{ name: 'content-type', value: 'application/json' }] }, {}, { ...RUNS, headers: { 'content-type': 'application/json' } }],
  ['no response headers on a mismatch', when(is(url('a'), '1'), HEADERS), {}, { ...UNSATISFIED, headers: { 'x-a': undefined } }],
  ...['GET', 'HEAD', 'PATCH', 'OPTIONS'].map((method) => [`${method} runs a hook`, {}, { method }, RUNS]),
  ['a listed method', { 'http-methods': [' put ', 'GET'] }, { method: 'PUT' }, RUNS],
  ['a method that is not listed', { 'http-methods': ['PUT'] }, {}, { status: 405, body: '' }],
  ['keys in any case', { 'Pass-Arguments-To-Command': [{ Source: 'string', NAME: 'a' }] }, {}, ran({ args: ['a'] })],
  ['null for a key', { 'trigger-rule': null, 'http-methods': null }, {}, RUNS],
]
