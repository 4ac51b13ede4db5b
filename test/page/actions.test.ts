import { describe, expect, test } from 'vitest'
import { gate } from '../support/app.js'
import { eventually } from '../support/processes.js'
import { changed, formAt, newQueue, seen, startSite, untilAborted, visit } from './site.js'

/** Ways to send a form that must be refused, with the status of each. */
const forgeries = (form, otherToken) => {
  const withToken = (token) => new URLSearchParams({ ...Object.fromEntries(form.body), token })
  return [
    [{ headers: { authorization: '' } }, 401],
    [{ body: withToken('') }, 403],
    [{ body: withToken(otherToken) }, 403],
    [{ headers: { 'sec-fetch-site': 'cross-site' } }, 403],
    [{ headers: { 'sec-fetch-site': 'same-site' } }, 403],
  ]
}

describe('Cancel', () => {
  test('ends a waiting delivery and a running one', async () => {
    const { url, store, running, finished } = await startSite({ hook: untilAborted })
    await store('running')
    await running('running')
    await store('waiting')
    for (const id of ['waiting', 'running']) {
      const { status, headers } = await (await formAt(`${url}?delivery=${id}`)).submit()
      expect(status).toBe(303)
      expect(await finished(id)).toMatchObject({ state: 'failed', cancelled: true })
      const { html } = await visit(url + headers.get('location'))
      expect(html).toContain('was cancelled')
      expect(html).toMatch(/<button[^>]* disabled[^>]*>Cancel/)
    }
  })

  test("is refused without that delivery's token, or from another site", async () => {
    const { url, store, queue } = await startSite({ queue: newQueue({ worker: false }) })
    await store('a')
    await store('b')
    const form = await formAt(`${url}?delivery=a`)
    const other = await formAt(`${url}?delivery=b`)
    for (const [init, status] of forgeries(form, other.body.get('token'))) {
      expect((await form.submit(init)).status).toBe(status)
    }
    await visit(`${form.action}&${form.body}`)
    expect((await queue.get('a')).state).toBe('waiting')
  })

  test('applies to the run that was shown, through its retries, and not to a replay', async () => {
    const first = gate()
    const hook = (...args) => (args[4].attempt === 1 ? first.opened : untilAborted(...args))
    const queue = newQueue({ attempts: 2, backoffMs: 1 })
    const { url, store, running, finished } = await startSite({ queue, hook })
    const attempts = (count) =>
      eventually(async () => expect((await queue.get('a')).history).toHaveLength(count))
    await store('a')
    await running('a')
    const form = await formAt(`${url}?delivery=a`)
    first.fail(new Error('no disk'))
    await attempts(2)
    expect((await form.submit()).status).toBe(303)
    await finished('a')
    expect((await form.submit()).status).toBe(409)

    await queue.replay('a')
    expect((await form.submit()).status).toBe(409)
    await attempts(4)
    expect((await form.submit()).status).toBe(409)
    expect((await queue.get('a')).state).toBe('running')
  })
})

describe('Replay all failed', () => {
  const fail = { fail: 'no disk' }
  const confirmation = (url) => formAt(`${url}?replay=failed`)

  test('is offered where there are failures, and no search', async () => {
    const { url, add } = await startSite()
    await add('a')
    expect(await seen(url)).not.toContain('Replay all')
    expect(await seen(`${url}?replay=failed`)).toContain('Nothing to replay')
    await add('b', fail)
    const offered = { '': true, 'state=failed': true, 'state=done': false, 'q=push': false }
    for (const [query, expected] of Object.entries(offered)) {
      expect((await seen(`${url}?${query}`)).includes('Replay all'), query).toBe(expected)
    }
  })

  test('replays what was confirmed, once, oldest first, and skips the cancelled', async () => {
    const runs = []
    const hook = (...args) => {
      if (args[2] === 'cancelled') return untilAborted(...args)
      runs.push(args[2])
      if (args[2] !== 'done') throw new Error('no disk')
      return true
    }
    const { url, add, store, finished, queue } = await startSite({ hook })
    for (const id of ['a', 'done', 'b']) await add(id)
    await store('cancelled')
    await queue.cancel('cancelled')
    const cancelled = await finished('cancelled')
    expect(await seen(`${url}?replay=failed`)).toMatch(
      /Replay 2 failed deliveries\?.* skips 1 cancelled delivery/,
    )
    const form = await confirmation(url)
    await add('later')
    expect(runs.splice(0)).toEqual(['a', 'done', 'b', 'later'])

    for (const notice of ['Replayed 2 deliveries.', 'Replayed 0 deliveries.']) {
      expect((await form.submit()).status).toBe(303)
      await eventually(async () => expect(await seen(url)).toContain(notice))
      await finished('b')
    }
    expect(runs).toEqual(['a', 'b'])
    expect(await queue.get('cancelled')).toMatchObject({ finishedAt: cancelled.finishedAt })
  })

  test('is refused without its token, from another site, or for later failures', async () => {
    const { url, add, queue } = await startSite()
    const { finishedAt } = await add('a', fail)
    const form = await confirmation(url)
    const other = await formAt(`${url}?delivery=a`)
    const later = [{ body: `until=${finishedAt + 1}&token=${form.body.get('token')}` }, 403]
    for (const [init, status] of [...forgeries(form, other.body.get('token')), later]) {
      expect((await form.submit(init)).status).toBe(status)
    }
    await visit(`${form.action}&${form.body}`)
    expect(await queue.get('a')).toMatchObject({ finishedAt })
  })

  test('goes on after its answer, and leaves alone what was replayed meanwhile', async () => {
    const queue = newQueue()
    const slow = gate()
    const replay = (key) => slow.opened.then(() => queue.replay(key))
    const { url, add, finished, runs } = await startSite({
      queue,
      pageQueue: changed(queue, { replay }),
    })
    for (const id of ['a', 'b', 'c']) await add(id, fail)
    const form = await confirmation(url)
    const answers = await Promise.all([form.submit(), form.submit()])
    expect(answers.map(({ status }) => status)).toEqual([303, 303])
    expect(await seen(url)).toContain('Replayed 0 deliveries so far')

    await queue.replay('b')
    await finished('b')
    expect((await (await confirmation(url)).submit()).status).toBe(409)
    slow.open()
    await eventually(async () => expect(await seen(url)).toContain('Replayed 2 deliveries.'))
    await finished('c')
    expect(runs.slice(3)).toEqual(['b', 'a', 'c'])
  })

  test('says how far it came when the store fails', async () => {
    const queue = newQueue()
    let calls = 0
    const replay = (key) =>
      ++calls === 1 ? queue.replay(key) : Promise.reject(new Error('Disk full'))
    const { url, add } = await startSite({ queue, pageQueue: changed(queue, { replay }) })
    for (const id of ['a', 'b']) await add(id, fail)
    await (await confirmation(url)).submit()
    await eventually(async () =>
      expect(await seen(url)).toMatch(/stopped after 1 delivery.*Disk full/),
    )
  })
})
