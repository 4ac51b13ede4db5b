// Where hookline differs from webhook on purpose: its limits, and what it keeps from commands.
import {
  UNSATISFIED,
  digest,
  form,
  is,
  json,
  multipart,
  payload,
  signedIn,
  typed,
} from '../hooks.js'
import { RUNS, gets, passing, when } from './case.js'

export const SECRET = 'a secret in a variable'
const SIGNED = signedIn('X-Sig', 'hmac-sha256', SECRET)
const REFUSED = { status: 400, body: 'Bad Request' }
// An empty payload would satisfy this rule.
const UNLESS = when({ not: is(payload('a'), 'stop') })
const xml = (levels) => typed('text/xml', '<a>'.repeat(levels) + '</a>'.repeat(levels))
const lists = (levels) => json('['.repeat(levels) + ']'.repeat(levels))
const parts = (count) => multipart(Array.from({ length: count }, () => ['name=a', '1']))
const MESSAGE = '{"ref":"dev","message":"&ref=main&"}'
const signatures = (wrong) => ({
  'x-sig': `${'0,'.repeat(wrong)}sha256=${digest('sha256', SECRET, '{}')}`,
})

// prettier-ignore
export const differences = [
  ['XML of 128 levels', UNLESS, xml(128), RUNS],
  ['XML of 129 levels', UNLESS, xml(129), REFUSED],
  ['JSON of 128 levels', UNLESS, lists(128), RUNS],
  ['JSON of 129 levels', UNLESS, lists(129), REFUSED],
  ['JSON nested without end', UNLESS, json('['.repeat(500_000)), REFUSED],
  ['deep JSON in a field', { ...UNLESS, 'parse-parameters-as-json': [payload('p')] }, form(`p=${'['.repeat(129)}`), REFUSED],
  ['over a million values', UNLESS, () => json(`[${'0,'.repeat(1_000_000)}0]`), REFUSED],
  ['many very long names', UNLESS, form(`${'n'.repeat(16_001)}&`.repeat(17)), REFUSED],
  ['1,000 parts', UNLESS, parts(1000), RUNS],
  ['1,001 parts', UNLESS, parts(1001), REFUSED],
  ['a body that fails its signature is not parsed', when({ and: [SIGNED, UNLESS['trigger-rule']] }), lists(129), UNSATISFIED],
  ['the 100th signature', when(SIGNED), json('{}', signatures(99)), RUNS],
  ['the 101st signature', when(SIGNED), json('{}', signatures(100)), { status: 500 }],
  ['signed JSON replayed as a form', when({ and: [SIGNED, is(payload('ref'), 'main')] }), form(MESSAGE, { 'x-sig': digest('sha256', SECRET, MESSAGE) }), UNSATISFIED],
  ['JSON after a BOM', passing(payload('a')), json('\ufeff{"a":1}'), gets('1')],
  ['a control character in XML', passing(payload('a')), typed('text/xml', '<a>\x1b[0m</a>'), gets('\x1b[0m')],
  ['a file that is not base64', { 'pass-file-to-command': [payload('a', { base64decode: true })] }, json({ a: 'AP8K!' }), REFUSED],
  ["a command does not inherit another hook's secret", {}, {}, { status: 200, ran: { env: { KEPT: 'yes' } } }],
]
