import { RULE_ERROR, UNSATISFIED, digest, form, is, json, matches } from '../hooks.js'
import { payload, request, scalr, sentFrom, signedIn, text, url } from '../hooks.js'
import { RUNS, when } from './case.js'

const BODY = '{ "ref": "main", "size": 1.50, "draft": false, "note": null, "by": "Zoë" }'
const push = json(BODY)
const YES = is(payload('ref'), 'main')
const NO = is(payload('ref'), 'dev')
const ABSENT = is(payload('nothing'), '')
const SECRET = 'a signing secret'
const SIGNED = signedIn('X-Sig', 'hmac-sha256', SECRET)
const RIGHT = digest('sha256', SECRET, BODY)
const WRONG = digest('sha256', 'another', BODY)
const signed = (signature) => json(BODY, { 'x-sig': signature })
const SOFT = { 'trigger-signature-soft-failures': true }
const SCALR = { match: { type: 'scalr-signature', secret: SECRET } }

// prettier-ignore
export const ruleCases = [
  ['a value that is equal', when(YES), push, RUNS],
  ['a value that differs', when(NO), push, UNSATISFIED],
  ['a value in another case', when(is(payload('ref'), 'Main')), push, UNSATISFIED],
  ['a value that is absent is not empty', when(ABSENT), push, UNSATISFIED],
  ['an empty value', when(is(url('a'), '')), { query: '?a=' }, RUNS],
  ['a number as it is spelled', when(is(payload('size'), '1.50')), push, RUNS],
  ['a number spelled otherwise', when(is(payload('size'), '1.5')), push, UNSATISFIED],
  ['a boolean', when(is(payload('draft'), 'false')), push, RUNS],
  ['null', when(is(payload('note'), '<nil>')), push, RUNS],
  ['text outside ASCII', when(is(payload('by'), 'Zoë')), push, RUNS],
  ['a number without quotes in the rule', when(is(url('n'), 42)), { query: '?n=42' }, RUNS],
  ['a boolean without quotes in the rule', when(is(payload('draft'), false)), push, RUNS],
  ['the method', when(is(request('method'), 'PUT')), { method: 'PUT' }, RUNS],
  ['a regex matches anywhere', when(matches(payload('ref'), 'ai')), push, RUNS],
  ['an anchored regex', when(matches(payload('ref'), '^ai')), push, UNSATISFIED],
  ["RE2's flags and classes", when(matches(payload('by'), '(?i)\\A[[:alpha:]]O(?P<x>\\pL)\\z')), push, RUNS],
  ['$ does not match before a line end', when(matches(text('a\n'), '^a$')), push, UNSATISFIED],
  ['a regex that would backtrack', when(matches(text(`${'a'.repeat(200)}!`), '^(a+)+$')), push, UNSATISFIED],
  ['a regex on an absent value', when(matches(payload('nothing'), '.*')), push, UNSATISFIED],
  ['and, all true', when({ and: [YES, YES] }), push, RUNS],
  ['and, one false', when({ and: [YES, NO] }), push, UNSATISFIED],
  ['and of nothing', when({ and: [] }), push, RUNS],
  ['or, one true', when({ or: [NO, YES] }), push, RUNS],
  ['or, none true', when({ or: [NO, NO] }), push, UNSATISFIED],
  ['or of nothing', when({ or: [] }), push, UNSATISFIED],
  ['or goes on after an absent value', when({ or: [ABSENT, YES] }), push, RUNS],
  ['not of false', when({ not: NO }), push, RUNS],
  ['not of true', when({ not: YES }), push, UNSATISFIED],
  ['not of an absent value', when({ not: ABSENT }), push, RUNS],
  ['not of an absent value, within and', when({ and: [YES, { not: ABSENT }] }), push, UNSATISFIED],
  ['not of an absent value, within or', when({ or: [NO, { not: ABSENT }] }), push, RUNS],
  ['not of an and with an absent value', when({ not: { and: [ABSENT] } }), push, RUNS],
  ['a status for a mismatch', when(NO, { 'trigger-rule-mismatch-http-response-code': 403 }), push, { ...UNSATISFIED, status: 403 }],
  ['an unknown status for a mismatch', when(NO, { 'trigger-rule-mismatch-http-response-code': 999 }), push, UNSATISFIED],
  ...['hmac', 'hash'].flatMap((word) => ['sha1', 'sha256', 'sha512'].flatMap((hash) => {
    const hook = when(signedIn('X-Sig', `${word}-${hash}`, SECRET))
    return [
      [`payload-${word}-${hash}, right`, hook, signed(`${hash}=${digest(hash, SECRET, BODY)}`), RUNS],
      [`payload-${word}-${hash}, wrong`, hook, signed(`${hash}=${digest(hash, 'other', BODY)}`), RULE_ERROR],
    ]
  })),
  ['a signature without its prefix', when(SIGNED), signed(RIGHT), RUNS],
  ["a signature with another hash's prefix", when(SIGNED), signed(`sha1=${RIGHT}`), RULE_ERROR],
  ['a signature in upper case', when(SIGNED), signed(RIGHT.toUpperCase()), RULE_ERROR],
  ['half a signature', when(SIGNED), signed(RIGHT.slice(0, 32)), RULE_ERROR],
  ['an empty signature', when(SIGNED), signed(''), RULE_ERROR],
  ['no signature', when(SIGNED), push, UNSATISFIED],
  ['several signatures, one right', when(SIGNED), signed(`sha256=${WRONG},sha256=${RIGHT}`), RUNS],
  ['several signatures, none right', when(SIGNED), signed(`sha256=${WRONG},sha256=0`), RULE_ERROR],
  ['several signatures without prefixes', when(SIGNED), signed(`${WRONG},${RIGHT}`), RULE_ERROR],
  ['a signed form', when({ and: [SIGNED, YES] }), form('ref=main', { 'x-sig': digest('sha256', SECRET, 'ref=main') }), RUNS],
  ['a signed empty body', when(SIGNED), { headers: { 'x-sig': digest('sha256', SECRET, '') } }, RUNS],
  ['a wrong signature ends an or', when({ or: [SIGNED, YES] }), signed(WRONG), RULE_ERROR],
  ['a wrong signature under not', when({ not: SIGNED }), signed(WRONG), RULE_ERROR],
  ['a wrong signature that is never reached', when({ and: [NO, SIGNED] }), signed(WRONG), UNSATISFIED],
  ['soft failures let an or go on', when({ or: [SIGNED, YES] }, SOFT), signed(WRONG), RUNS],
  ['soft failures and nothing else true', when({ or: [SIGNED, NO] }, SOFT), signed(WRONG), UNSATISFIED],
  ['soft failures outside an or', when(SIGNED, SOFT), signed(WRONG), RULE_ERROR],
  ['an address in the range', when(sentFrom('127.0.0.9/8')), push, RUNS],
  ['a single address', when(sentFrom('127.0.0.1')), push, RUNS],
  ['an address outside the range', when(sentFrom('127.0.0.2/32')), push, UNSATISFIED],
  ['several ranges', when(sentFrom(' 2001:db8::/32  127.0.0.0/24')), push, RUNS],
  ['all of IPv6 holds no IPv4 sender', when(sentFrom('::/0')), push, UNSATISFIED],
  ['X-Forwarded-For counts for nothing', when(sentFrom('192.0.2.1')), json(BODY, { 'x-forwarded-for': '192.0.2.1' }), UNSATISFIED],
  ['a fresh Scalr signature', when(SCALR), () => scalr({}, SECRET), RUNS],
  ['an old Scalr signature', when(SCALR), () => scalr({}, SECRET, 400), RULE_ERROR],
  ['a Scalr signature from the future', when(SCALR), () => scalr({}, SECRET, -900), RULE_ERROR],
  ['a wrong Scalr signature', when(SCALR), () => scalr({}, 'other'), RULE_ERROR],
  ['no Scalr signature', when(SCALR), push, UNSATISFIED],
  ['a signed date that is no date', when({ or: [SCALR, YES] }, SOFT), json(BODY, { date: 'now', 'x-signature': digest('sha1', SECRET, `${BODY}now`) }), RULE_ERROR],
]
