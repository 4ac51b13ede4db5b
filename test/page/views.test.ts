import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { deploy } from 'hookline/hooks'
import { deliveriesPage } from 'hookline/page'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { recordingApp } from '../support/app.js'
import { serve } from '../support/http.js'
import { eventually, temporaryFolder } from '../support/processes.js'
import {
  changed,
  formAt,
  keysIn,
  newQueue,
  PASSWORD,
  payloadOf,
  push,
  seen,
  SHA,
  startSite,
  textOf,
  untilAborted,
  visit,
} from './site.js'

const inRepo = (full_name, more = {}) => ({ repository: { full_name }, ...more })

describe('the list', () => {
  test('says when it is empty', async () => {
    const { url } = await startSite()
    expect(await seen(url)).toContain('No deliveries yet')
    expect(await seen(`${url}?state=failed`)).toContain('No deliveries match')
  })

  async function siteWithThree() {
    const site = await startSite()
    await site.add('one', push('Fix the fonts\n\nThey were slow.'))
    const pull_request = { title: 'Add a cart', head: { ref: 'shop', sha: 'c0ffee12'.repeat(5) } }
    const opened = inRepo('octo/api', { action: 'opened', pull_request, fail: 'no disk' })
    await site.add('two', opened, { event: 'pull_request' })
    await site.add('three', inRepo('octo/site', { ref: 'refs/tags/v1.2', decline: true }))
    return site
  }

  test('shows counts, and what each delivery is about, newest first', async () => {
    const { url } = await siteWithThree()
    const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 2 * 86_400_000)
    onTestFinished(() => clock.mockRestore())
    const text = (await seen(url)).replace(/ago [\d.]+ m?s/g, 'ago TIME')
    expect(text).toContain('all 3waiting 0running 0done 1declined 1failed 1')
    expect(text).toContain(
      'declined push octo/site tag v1.2 2 d ago TIME ' +
        'failed Add a cart pull_request.opened · octo/api no disk shop c0ffee1 2 d ago TIME ' +
        'done Fix the fonts push · octo/site main 9f2c41e 2 d ago TIME',
    )
  })

  test('is filtered by state, and by words from every column or the id', async () => {
    const { url, idsIn } = await siteWithThree()
    const filters = {
      'state=declined': ['three'],
      'q=OCTO/site': ['three', 'one'],
      'q=+site+v1.2': ['three'],
      'q=push&state=done': ['one'],
      'q=opened': ['two'],
      'q=pull_request.opened': ['two'],
      'q=main': ['one'],
      'q=9f2c41e': ['one'],
      [`q=${SHA}`]: ['one'],
      'q=a+CART': ['two'],
      'q=three': ['three'],
      'q=.*': [],
      'state=&q=&before=': ['three', 'two', 'one'],
    }
    for (const [query, ids] of Object.entries(filters)) {
      expect(await idsIn((await visit(`${url}?${query}`)).html), query).toEqual(ids)
    }
  })
})

describe('one delivery', () => {
  test('shows its error, attempts, log, headers and payload', async () => {
    const { url, add } = await startSite({ queue: newQueue({ attempts: 2, backoffMs: 1 }) })
    const payload = { say: ['building'], fail: 'make exited with 2', empty: [{}, []] }
    await add('a', payload, { form: true })
    const text = await seen(`${url}?delivery=a`)
    expect(text).toMatch(
      /Attempt 1 failed.* make exited with 2 Attempt 2 failed.* make exited with 2 Details/,
    )
    expect(text).toMatch(/Attempt 1[\d:.]+ info building.*Attempt 2[\d:.]+ info building/)
    expect(text).toContain('x-github-event: push')
    const { html } = await visit(`${url}?delivery=a`)
    expect(payloadOf(html)).toBe(`${JSON.stringify(payload, null, 2)}\n`)
  })

  test('numbers attempts across replays and restarts, in the list of attempts and the log', async () => {
    const queue = newQueue({ attempts: 2, backoffMs: 1 })
    let runs = 0
    const hook = (...args) => {
      args[3].info(`run ${++runs}`)
      if (runs === 1) return untilAborted(...args)
      if (runs < 4) throw new Error('no disk')
      return true
    }
    const { url, app, store, finished } = await startSite({ queue, hook })
    await store('a')
    await eventually(() => expect(runs).toBe(1))
    await app.close({ timeoutMs: 0 })
    recordingApp({ queue, hook })
    for (let replays = 0; replays < 2; replays++) await queue.replay((await finished('a')).key)
    await finished('a')

    const { html } = await visit(`${url}?delivery=a`)
    const names = [
      'Attempt 1',
      'Attempt 1, restarted',
      'Attempt 2',
      'Replay 1, attempt 1',
      'Replay 2, attempt 1',
    ]
    expect(html.match(/(?<=<b>)(Attempt|Replay)[^<]*/g)).toEqual(names)
    const log = html.split('<li class="divider">').slice(1).map(textOf)
    expect(log).toEqual(
      names.map((name, index) => expect.stringMatching(`^${name}[\\d:.]+ info run ${index + 1}`)),
    )
  })

  test('says which commit was built, when that is not the pushed one', async () => {
    const origin = temporaryFolder()
    const settings = ['user.name=test', 'user.email=test@example.com', 'commit.gpgsign=false']
    const git = (...args) =>
      execFileSync('git', [...settings.flatMap((one) => ['-c', one]), ...args], { cwd: origin })
        .toString()
        .trim()
    git('init', '-q', '-b', 'main')
    const [older, newer] = ['one', 'two'].map((message) => {
      git('commit', '--allow-empty', '-qm', message)
      return git('rev-parse', 'HEAD')
    })
    const hook = deploy({
      url: origin,
      branch: 'main',
      workTree: join(temporaryFolder(), 'site'),
      command: ['git', 'status'],
    })
    const { url, add } = await startSite({ hook })
    await add('late', push('one', { after: older }))
    await add('same', push('two', { after: newer }))
    expect(await seen(`${url}?delivery=late`)).toContain(
      `The hooks built commit ${newer.slice(0, 7)}, not ${older.slice(0, 7)}`,
    )
    expect(await seen(`${url}?delivery=same`)).not.toContain('The hooks built')
  })

  test('an update has only the new lines, counts those it missed, and omits the payload', async () => {
    const { url, add } = await startSite()
    await add('a', { say: Array.from({ length: 1010 }, (_, index) => `line ${index}.`) })
    const update = (lines) => seen(`${url}?delivery=a&update=1&lines=${lines}`)
    expect(await update(1008)).toMatch(
      /Log[\d:.]+ info line 1008\.[\d:.]+ info line 1009\. Attempts/,
    )
    expect(await update(1010)).toContain('Log Attempts')
    expect(await update(1010)).not.toContain('Payload')
    expect(await update(4)).toMatch(
      /Earlier lines that were not kept: 6\.Attempt 1[\d:.]+ info line 10\./,
    )
  })

  test.each([`catch-up-${SHA}`, '{a b}&c=+/é'])(
    'opens from a link that has the id %s',
    async (id) => {
      const { url, add } = await startSite()
      await add(id, push('The one'))
      await add('other', push('Another'))
      expect(await seen(`${url}?${new URLSearchParams({ delivery: id })}`)).toContain(
        'The one done',
      )
    },
  )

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
})

test('a queue with only list, get and replay, and no labels, works without counts and Cancel', async () => {
  const queue = newQueue()
  const bare = ({ action: _action, ref: _ref, sha: _sha, title: _title, ...rest }) => rest
  const pageQueue = {
    list: async (options) => (await queue.list(options)).map(bare),
    get: async (id) => bare(await queue.get(id)),
    replay: (id) => queue.replay(id),
  }
  const { url, add, runs } = await startSite({ queue, pageQueue })
  await add('a', push('Fix the fonts', { fail: 'no disk' }))
  expect(await seen(url)).toMatch(
    /allwaitingrunningdonedeclinedfailed .* failed push octo\/site no disk/,
  )
  expect(await seen(url)).toContain('Replay all failed')
  expect(keysIn((await visit(`${url}?q=undefined`)).html)).toEqual([])
  expect(await seen(`${url}?delivery=a`)).not.toMatch(/Cancel|undefined/)
  expect((await (await formAt(`${url}?replay=failed`)).submit()).status).toBe(303)
  await eventually(() => expect(runs).toEqual(['a', 'a']))
})

test('a store that cannot be read gives 503 with the cause', async () => {
  const queue = newQueue()
  const url = await serve(deliveriesPage({ queue, password: PASSWORD }))
  await queue.close()
  for (const query of ['', '?delivery=a', '?payload=a', '?replay=failed']) {
    const { status, html } = await visit(url + query)
    expect(status).toBe(503)
    expect(textOf(html)).toMatch(/The store is unavailable.*closed/)
  }
})

test("a search shows only what a wrapped queue's own `list` returns", async () => {
  const queue = newQueue()
  const list = async (options) => (await queue.list(options)).filter(({ id }) => id !== 'hidden')
  const { url, add, idsIn } = await startSite({ queue, pageQueue: changed(queue, { list }) })
  for (const id of ['shown', 'hidden']) await add(id, push('Fix the cart'))
  expect(await idsIn((await visit(`${url}?q=cart`)).html)).toEqual(['shown'])
})
