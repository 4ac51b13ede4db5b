import fc from 'fast-check'
import { expect, test } from 'vitest'
import { parseJson } from '../../../src/server/config/json.js'
import { withoutHashComments } from '../../../src/compat/git-auto-deploy/comments.js'
import { readFilters, passes } from '../../../src/compat/git-auto-deploy/filters.js'
import { fuzzing } from '../../support/fuzz.js'

const accepts = (config, payload, headers = {}) =>
  readFilters(config).every((filter) => passes(filter, payload, headers))

test('comments of every kind go, and text that looks like one stays', () => {
  const text = fc.string({ unit: fc.constantFrom(...'#/*"\\ a\'', 'https://') })
  const comment = fc
    .tuple(fc.constantFrom('#', ' # ', '//', '/*'), text)
    .map(([start, rest]) => (start === '/*' ? `/* ${rest.replaceAll('*', '')}\n*/` : start + rest))
  fc.assert(
    fc.property(fc.dictionary(text, fc.array(text)), fc.array(comment), (value, comments) => {
      const lines = ['', ...JSON.stringify(value, undefined, 1).split('\n')]
      const written = lines.map((line, at) => line + (comments[at] ?? '')).join('\n')
      const blanked = withoutHashComments(written)
      expect(blanked).toHaveLength(written.length)
      expect(parseJson(blanked).value).toEqual(value)
    }),
    fuzzing(500),
  )
})

test('a filter passes the value at its path, and no other', () => {
  const keys = fc.array(fc.stringMatching(/^[a-z_]{1,5}$/), { minLength: 1, maxLength: 4 })
  const json = fc.jsonValue({ maxDepth: 2 }).map((value) => JSON.parse(JSON.stringify(value)))
  const exact = json.filter((value) => value !== null && value !== true)
  fc.assert(
    fc.property(keys, exact, (path, value) => {
      const holding = (inner) => path.reduceRight((held, key) => ({ [key]: held }), inner)
      const config = { filters: [{ [path.join('.')]: value }] }
      expect(accepts(config, holding(structuredClone(value)))).toBe(true)
      expect(accepts(config, holding([value]))).toBe(false)
      expect(accepts(config, {})).toBe(false)
    }),
    fuzzing(500),
  )
})

test('no payload makes a filter throw, or pass on what objects inherit', () => {
  const name = fc.constantFrom('constructor', 'toString', 'changes.constructor', 'changes.x.y.z.z')
  const payload = fc.record({
    changes: fc.jsonValue({ maxDepth: 1, stringUnit: fc.constant('a') }),
  })
  fc.assert(
    fc.property(name, payload, (path, sent) => {
      expect(accepts({ filters: [{ [path]: true }] }, sent)).toBe(false)
      expect(accepts({ 'header-filter': { [path]: true } }, sent)).toBe(false)
    }),
    fuzzing(300),
  )
})

test.each([
  [[{ a: 1 }, { b: 2 }], { a: 1, b: 2 }, true],
  [[{ a: 1 }, { b: 2 }], { a: 1 }, false],
  [[{ a: 1 }], { a: '1' }, false],
  [[{ a: null }], {}, true],
  [[{ a: true }], { a: 0 }, true],
  [[{ 'pull_request.merged': true }], { pull_request: { merged: false } }, false],
  [[{ 'push.changes.new.name': 'x' }], { push: { changes: [{ new: { name: 'x' } }] } }, true],
  [[{ 'changes.refId': 'x' }], { changes: [{ refId: 'y' }, { refId: 'x' }] }, false],
  [[{ 'changes.1.refId': 'x' }], { changes: [{ refId: 'y' }, { refId: 'x' }] }, true],
  [[{ 'changes.title': true }], { changes: { title: {} } }, true],
  [[{ type: 'pull-request-filter', ref: 'x' }], { pull_request: { base: { ref: 'x' } } }, true],
  [[{ kind: 'pull-request-handler', ref: 'x' }], { ref: 'x' }, false],
])('%j on %j is %j', (filters, payload, expected) => {
  expect(accepts({ 'payload-filter': filters }, payload)).toBe(expected)
})
