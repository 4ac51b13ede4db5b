// Slow by nature: thousands of records, and payloads of many megabytes.
import { expect, test } from 'vitest'
import { eventually } from '../support/processes.js'
import { formAt, keysIn, newQueue, olderLink, payloadOf, seen, startSite, visit } from './site.js'

test('searches 5,000 records at a time, and finds a whole id beyond them', async () => {
  const { url, store } = await startSite({ queue: newQueue({ worker: false }) })
  await store('the-oldest', { repository: { full_name: 'rare' } })
  for (let batch = 0; batch < 20; batch++) {
    await Promise.all(Array.from({ length: 250 }, (_, index) => store(`${batch}-${index}`)))
  }
  const { html } = await visit(`${url}?q=rare`)
  expect(html).toContain('5,000 records were searched')
  expect(keysIn((await visit(url + olderLink(html))).html)).toEqual(['rec_1'])
  expect(keysIn((await visit(`${url}?q=the-oldest`)).html)).toEqual(['rec_1'])
})

test('"Replay all failed" replays more records than one read returns, oldest first', async () => {
  let failing = true
  const replayed = []
  const hook = (_payload, _event, id) => {
    if (failing) throw new Error('no disk')
    return replayed.push(id)
  }
  const { url, store, queue } = await startSite({ hook })
  await Promise.all(Array.from({ length: 1001 }, (_, index) => store(`d${index}`)))
  await eventually(async () => expect((await queue.stats()).failed).toBe(1001))
  failing = false
  expect(await seen(`${url}?replay=failed`)).toContain('Replay 1,001 failed deliveries?')
  expect((await (await formAt(`${url}?replay=failed`)).submit()).status).toBe(303)
  await eventually(() => expect(replayed).toHaveLength(1001))
  expect(replayed).toEqual((await queue.list({ limit: 2000 })).map(({ id }) => id).reverse())
})

test.each([
  ['one huge string', `{"a":"${'<\\"'.repeat(5_000_000)}","after":1}`, '"after": 1'],
  ['many long strings', JSON.stringify(Array(3000).fill('"'.repeat(1500))), '\\"'],
  ['a million items', `[${'7,'.repeat(1_000_000)}7]`, '7,'],
  ['deep nesting', '['.repeat(100_000) + ']'.repeat(100_000), '['],
])('a delivery stays small for %s, and the download is whole', async (_name, json, shown) => {
  const { url, add } = await startSite()
  await add('a', json)
  const { html } = await visit(`${url}?delivery=a`)
  expect(html.length).toBeLessThan(2_000_000)
  expect(html).toContain('too large to show in full')
  expect(payloadOf(html)).toContain(shown)
  const download = await visit(`${url}?payload=a`)
  expect(download.headers.get('content-disposition')).toMatch(/^attachment; filename="\w+.json"$/)
  expect(download.html === json).toBe(true)
})
