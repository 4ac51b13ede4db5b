import fc from 'fast-check'
import { expect, test } from 'vitest'
import { fuzzing } from '../support/fuzz.js'
import { newQueue, payloadOf, startSite, visit } from './site.js'

const runs = fuzzing(100)

const awkward = fc.string({
  unit: fc.constantFrom(...'"\\{}[],: \n<>&é\u202e\u0085', '</pre>', '&#60;'),
})

test('the payload that is shown means the same as the one that was sent', async () => {
  const { url, store } = await startSite({ queue: newQueue({ worker: false }) })
  const value = fc.oneof(fc.jsonValue({ maxDepth: 4 }), awkward, fc.dictionary(awkward, awkward))
  let count = 0
  await fc.assert(
    fc.asyncProperty(fc.array(value), fc.constantFrom('', '\t', ' \r\n'), async (payload, gap) => {
      const json = JSON.stringify(payload, null, gap)
      await store(`d${++count}`, json)
      const { html } = await visit(`${url}?delivery=d${count}`)
      expect(JSON.parse(payloadOf(html))).toEqual(JSON.parse(json))
    }),
    runs,
  )
})

test('no query breaks the page or gets into its HTML', async () => {
  const { url, add } = await startSite()
  await add('a')
  const text = fc.oneof(
    fc.constantFrom('a', 'rec_1', 'done', 'failed', '7', '"><b x=', '\0'),
    fc.string({ unit: 'binary' }),
  )
  const query = fc.dictionary(
    fc.constantFrom(
      'q',
      'state',
      'before',
      'delivery',
      'payload',
      'update',
      'lines',
      'since',
      'replay',
    ),
    text,
  )
  await fc.assert(
    fc.asyncProperty(query, async (fields) => {
      const { status, html } = await visit(`${url}?${new URLSearchParams(fields)}`)
      expect([200, 400, 404]).toContain(status)
      expect(html).not.toContain('<b x=')
    }),
    runs,
  )
})
