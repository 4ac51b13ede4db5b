import { deliveriesPage } from 'hookline/page'
import { all } from 'hookline'
import { release, run } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { expect, test } from 'vitest'
import { forge, read, until, write } from '../hooks/forge.js'
import { serve } from '../support/http.js'
import { eventually } from '../support/processes.js'
import { PASSWORD, formAt, newQueue, push, seen, startSite, visit } from './site.js'

async function twoReleases(options = {}, pageOptions = {}) {
  const site = forge()
  const hook = release({ root: site.workTree, url: site.url, branch: 'main', ...options })
  await callHook(hook, site.first)
  const second = site.commit({}, '<b>Second</b>')
  await callHook(hook, second)
  const page = await serve(deliveriesPage({ release: hook, password: PASSWORD, ...pageOptions }))
  return { ...site, hook, second, page }
}

test('with no queue it shows what is live, as text, and offers no rollback unless asked', async () => {
  const { page, second, hook } = await twoReleases()
  const { html } = await visit(page)
  expect(await seen(page)).toContain(`Live: ${second.after.slice(0, 7)} <b>Second</b>`)
  expect(html).not.toMatch(/<b>Second|Roll back/)
  const form = await formAt(
    await serve(deliveriesPage({ release: hook, password: PASSWORD, rollback: true })),
  )
  expect((await visit(page + form.action.search, { method: 'POST', body: form.body })).status).toBe(
    403,
  )
})

test('a rollback shows its progress and its result, and a second tap says what happened', async () => {
  const restart = { shell: `test -e ../../hold && { ${until('../../go')}; }; true` }
  const { page, first, workTree } = await twoReleases({ restart }, { rollback: true })
  const short = first.after.slice(0, 7)
  write(workTree, { hold: '' })
  const form = await formAt(page)
  expect((await form.submit({ headers: { 'sec-fetch-site': 'cross-site' } })).status).toBe(403)
  expect([(await form.submit()).status, (await form.submit()).status]).toEqual([303, 303])
  expect(await seen(page)).toContain(`Rolling back to ${short}…`)
  write(workTree, { go: '' })
  await eventually(async () =>
    expect(await seen(page)).toMatch(new RegExp(`Live: ${short}.*Rolled back to ${short}`)),
  )
  expect((await form.submit()).html).toContain('Already rolled back')
})

test('a rollback does nothing once another release is live, even one that it waited for', async () => {
  const build = { shell: `test ! -e slow || { touch ../../building; ${until('../../go')}; }` }
  const { page, hook, commit, workTree } = await twoReleases({ build }, { rollback: true })
  const form = await formAt(page)
  const third = commit({ slow: '' })
  const deploying = callHook(hook, third)
  await eventually(() => expect(read(workTree, 'building')).toBe(''))
  expect((await form.submit()).status).toBe(303)
  write(workTree, { go: '' })
  await deploying
  await eventually(async () =>
    expect(await seen(page)).toContain('Another release has gone live meanwhile'),
  )
  expect((await form.submit()).status).toBe(409)
  expect((await hook.list())[0]).toMatchObject({ sha: third.after, live: true })
})

test('a row says which commit was tried, and a search finds it by any of its commits', async () => {
  const site = forge()
  const hook = release({
    root: site.workTree,
    url: site.url,
    branch: 'main',
    build: { shell: 'test ! -e broken' },
  })
  const { url, add, idsIn } = await startSite({ hook })
  const earlier = site.commit({})
  const good = { ...site.commit({}), commits: [{ id: earlier.after }] }
  const broken = site.commit({ broken: '' })
  await add('a', good)
  expect(await seen(url)).toContain(
    `Tried ${broken.after.slice(0, 7)}, not ${good.after.slice(0, 7)}`,
  )
  const found = async (q) => idsIn((await visit(`${url}?q=${q}`)).html)
  for (const q of [
    good.after,
    broken.after,
    earlier.after,
    earlier.after.slice(0, 7),
    'refs/heads/main',
  ])
    expect(await found(q), q).toEqual(['a'])
  for (const q of ['ref', 'head']) expect(await found(q), q).toEqual([])
})

test("a failure opens with the last lines of both streams, and shows each handler's end", async () => {
  const build = run({ shell: 'echo a warning >&2; sleep 0.1; printf "%s <i>error\\n" the; exit 1' })
  const { url, add } = await startSite({ hook: all({ build, label: () => true }) })
  expect((await add('a', push('A change'))).error).not.toContain('the <i>error')
  expect(await seen(`${url}?delivery=a`)).toMatch(
    /A command faileda warning the <i>error .*Handlerslabel donebuild failed/,
  )
})

test('a cancelled delivery is shown and counted as that, and a second tap says so', async () => {
  const { url, store, idsIn } = await startSite({ queue: newQueue({ worker: false }) })
  await store('a')
  const form = await formAt(`${url}?delivery=a`)
  await form.submit()
  expect((await form.submit()).html).toContain('Already cancelled')
  expect(await seen(url)).toMatch(/failed 0cancelled 1/)
  const inTab = async (state) => idsIn((await visit(`${url}?state=${state}`)).html)
  expect([await inTab('failed'), await inTab('cancelled')]).toEqual([[], ['a']])
})

test('a row says when its retry is due, and the way back keeps the tab', async () => {
  const { url, store } = await startSite({ queue: newQueue({ attempts: 2, backoffMs: 630_000 }) })
  await store('a', { fail: 'no disk' })
  await eventually(async () => expect(await seen(url)).toContain('next attempt in 10 min'))
  const [, href] = /href="(\?delivery=[^"]*)"/.exec((await visit(`${url}?state=waiting`)).html)
  expect((await visit(url + href.replaceAll('&#38;', '&'))).html).toContain(
    'class="back" href="?state=waiting"',
  )
})
