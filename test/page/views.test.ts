import { deliveriesPage } from 'hookline/page'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { serve } from '../support/http.js'
import { eventually } from '../support/processes.js'
import { newQueue, PASSWORD, payloadOf, startSite, textOf, visit } from './site.js'

const idsIn = (html) => [...html.matchAll(/<code title="([^"]*)"/g)].map(([, id]) => id)
const olderLink = (html) => /rel="next" href="([^"]*)"/.exec(html)?.[1].replaceAll('&#38;', '&')
const seen = async (url) => textOf((await visit(url)).html).replace(/\s+/g, ' ')
const inRepo = (full_name, more = {}) => ({ repository: { full_name }, ...more })

describe('the list', () => {
  test('says when it is empty', async () => {
    const { url } = await startSite()
    expect(await seen(url)).toContain('No deliveries yet')
    expect(await seen(`${url}?state=failed`)).toContain('No deliveries match')
  })

  test('shows state, event, repository, age and duration, newest first', async () => {
    const { url, add } = await startSite()
    await add('a', inRepo('octo/site'))
    const { receivedAt } = await add('b', inRepo('octo/api', { fail: 'no disk' }), {
      event: 'issues',
    })
    const clock = vi.spyOn(Date, 'now').mockReturnValue(receivedAt + 2 * 86_400_000)
    onTestFinished(() => clock.mockRestore())
    expect(await seen(url)).toMatch(
      /failed issues b no disk octo\/api 2 d ago [\d.]+ m?s done push a octo\/site 2 d ago [\d.]+ m?s/,
    )
  })

  test.each([
    ['state=declined', ['b']],
    ['q=OCTO/site', ['c', 'a']],
    ['q=+site+release', ['c']],
    ['q=push&state=done', ['a']],
    ['q=.*', []],
    ['state=&q=&before=', ['c', 'b', 'a']],
  ])('is filtered by %s', async (query, ids) => {
    const { url, add } = await startSite()
    await add('a', inRepo('octo/site'))
    await add('b', inRepo('octo/api', { decline: true }))
    await add('c', inRepo('octo/site'), { event: 'release' })
    expect(idsIn((await visit(`${url}?${query}`)).html)).toEqual(ids)
  })

  test('has pages of 50 that keep the filter', async () => {
    const { url, store } = await startSite({ queue: newQueue({ worker: false }) })
    const ids = Array.from({ length: 104 }, (_, index) => `d${index}`)
    for (const [index, id] of ids.entries()) await store(id, inRepo(index % 2 ? 'odd' : 'even'))
    const pagesFrom = async (query) => {
      const { html } = await visit(url + query)
      return [idsIn(html), ...(olderLink(html) ? await pagesFrom(olderLink(html)) : [])]
    }
    expect((await pagesFrom('?')).flat()).toEqual(ids.toReversed())
    expect((await pagesFrom('?q=odd'))[1]).toEqual(['d3', 'd1'])
    expect((await visit(`${url}?before=nonsense`)).status).toBe(400)
  })

  test('searches 5,000 records at a time, and finds a whole id beyond them', async () => {
    const { url, store } = await startSite({ queue: newQueue({ worker: false }) })
    await store('the-oldest', inRepo('rare'))
    for (let batch = 0; batch < 20; batch++) {
      await Promise.all(Array.from({ length: 250 }, (_, index) => store(`${batch}-${index}`)))
    }
    const { html } = await visit(`${url}?q=rare`)
    expect(html).toContain('5,000 records were searched')
    expect(idsIn((await visit(url + olderLink(html))).html)).toEqual(['the-oldest'])
    expect(idsIn((await visit(`${url}?q=the-oldest`)).html)).toEqual(['the-oldest'])
  })
})

describe('one delivery', () => {
  test('shows its error, attempts, log, headers and payload', async () => {
    const { url, add } = await startSite({ queue: newQueue({ attempts: 2, backoffMs: 1 }) })
    const payload = { say: ['building'], fail: 'make exited with 2', empty: [{}, []] }
    await add('a', payload, { form: true })
    const text = await seen(`${url}?delivery=a`)
    expect(text).toMatch(/#1failed.* make exited with 2 #2failed.* make exited with 2/)
    expect(text).toMatch(/#1 info building.*#2 info building/)
    expect(text).toContain('x-github-event: push')
    const { html } = await visit(`${url}?delivery=a`)
    expect(payloadOf(html)).toBe(`${JSON.stringify(payload, null, 2)}\n`)
  })

  test('tells when it is tried again', async () => {
    const { url, store } = await startSite({
      queue: newQueue({ attempts: 2, backoffMs: 1_800_000 }),
    })
    await store('a', { fail: 'later' })
    await eventually(async () =>
      expect(await seen(`${url}?delivery=a`)).toMatch(/Next attemptin \d+ min/),
    )
  })

  test('is reached by its key when it has no id', async () => {
    const { url, store } = await startSite({ queue: newQueue({ worker: false }) })
    await store('', { mark: 'no id' })
    const [, query] = /href="(\?delivery=\w+)"/.exec((await visit(url)).html)
    expect(await seen(url + query)).toMatch(/No worker has taken it yet.*"mark": "no id"/)
  })

  test('keeps every digit of a long number, and shows marks that would reverse text', async () => {
    const { url, add } = await startSite()
    await add('a', '\ufeff{"id":3804004623172239366,"n":1.0e400,"t":"a\u202eb"}')
    expect(payloadOf((await visit(`${url}?delivery=a`)).html)).toBe(
      '{\n  "id": 3804004623172239366,\n  "n": 1.0e400,\n  "t": "a\\u202eb"\n}\n',
    )
  })

  test.each([
    ['one huge string', `{"a":"${'<\\"'.repeat(5_000_000)}","after":1}`, '"after": 1'],
    ['many long strings', JSON.stringify(Array(3000).fill('"'.repeat(1500))), '\\"'],
    ['a million items', `[${'7,'.repeat(1_000_000)}7]`, '7,'],
    ['deep nesting', '['.repeat(100_000) + ']'.repeat(100_000), '['],
  ])('stays small for %s, and the download is whole', async (_name, json, shown) => {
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
})

test('a store that cannot be read gives 503 with the cause', async () => {
  const queue = newQueue()
  const url = await serve(deliveriesPage({ queue, password: PASSWORD }))
  await queue.close()
  for (const query of ['', '?delivery=a', '?payload=a']) {
    const { status, html } = await visit(url + query)
    expect(status).toBe(503)
    expect(textOf(html)).toMatch(/The store is unavailable.*closed/)
  }
})
