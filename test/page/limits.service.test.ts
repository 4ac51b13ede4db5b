// Slow by nature: many records, and payloads of many megabytes.
import { expect, onTestFinished, test, vi } from 'vitest'
import { eventually } from '../support/processes.js'
import { formAt, keysIn, newQueue, olderLink, payloadOf, seen, startSite, visit } from './site.js'

const inRepo = (full_name) => ({ repository: { full_name } })

test('the list has pages of 50 that keep the filter', async () => {
  const { url, store, idsIn } = await startSite({ queue: newQueue({ worker: false }) })
  const ids = Array.from({ length: 104 }, (_, index) => `d${index}`)
  for (const [index, id] of ids.entries()) await store(id, inRepo(index % 2 ? 'odd' : 'even'))
  const pagesFrom = async (query) => {
    const { html } = await visit(url + query)
    return [await idsIn(html), ...(olderLink(html) ? await pagesFrom(olderLink(html)) : [])]
  }
  expect((await pagesFrom('?')).flat()).toEqual(ids.toReversed())
  expect((await pagesFrom('?q=odd'))[1]).toEqual(['d3', 'd1'])
  expect((await visit(`${url}?before=nonsense`)).status).toBe(400)
})

test('an update keeps the rows that a reader has open, up to 250', async () => {
  const { url, store, queue } = await startSite({ queue: newQueue({ worker: false }) })
  const clock = vi.spyOn(Date, 'now')
  onTestFinished(() => clock.mockRestore())
  for (const time of [1000, 2000]) {
    clock.mockReturnValue(time)
    await Promise.all(Array.from({ length: 130 }, (_, index) => store(`${time}-${index}`)))
  }
  const keys = (await queue.list({ limit: 250 })).map(({ key }) => key)
  for (const [since, rows] of [
    [3000, 50],
    [2000, 130],
    [1000, 250],
  ]) {
    const { html } = await visit(`${url}?update=1&since=${since}`)
    expect(keysIn(html)).toEqual(keys.slice(0, rows))
    expect(olderLink(html)).toBe(`?before=${keys[rows - 1]}`)
  }
})

test('the list searches 5,000 records at a time, and finds a whole id beyond them', async () => {
  const { url, store, idsIn } = await startSite({ queue: newQueue({ worker: false }) })
  await store('the-oldest', inRepo('rare'))
  for (let batch = 0; batch < 20; batch++) {
    await Promise.all(Array.from({ length: 250 }, (_, index) => store(`${batch}-${index}`)))
  }
  const { html } = await visit(`${url}?q=rare`)
  expect(html).toContain('5,000 records were searched')
  expect(await idsIn((await visit(url + olderLink(html))).html)).toEqual(['the-oldest'])
  expect(await idsIn((await visit(`${url}?q=the-oldest`)).html)).toEqual(['the-oldest'])
})

test('a search stops at 5,000 records, though many have its word only in the stored text', async () => {
  const { url, store, idsIn } = await startSite({ queue: newQueue({ worker: false }) })
  await store('the-oldest', inRepo('heads'))
  for (let batch = 0; batch < 20; batch++) {
    const payload = (index) => ({ ref: index < 5 ? 'refs/heads/main' : 'refs/tags/v1', after: 'a' })
    await Promise.all(Array.from({ length: 250 }, (_, at) => store(`${batch}-${at}`, payload(at))))
  }
  const { html } = await visit(`${url}?q=heads`)
  expect(html).toContain('5,000 records were searched')
  expect(await idsIn((await visit(url + olderLink(html))).html)).toEqual(['the-oldest'])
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
