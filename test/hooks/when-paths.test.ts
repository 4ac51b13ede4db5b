import { when } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { expect, test } from 'vitest'

const commit = (files) => ({ added: [], modified: [], removed: [], ...files })
const push = (commits, more = {}) => ({
  ref: 'refs/heads/main',
  before: 'a1',
  after: 'b2',
  commits,
  ...more,
})
const DOCS = [commit({ modified: ['docs/a.md'] })]

test.each([
  ['api/**', 'api/a/b.ts', true],
  ['api/**', 'apiary/b.ts', false],
  ['api', 'api/a/b.ts', true],
  ['./api/', 'api/.env', true],
  ['api/*', 'api/a/b.ts', false],
  ['*.md', 'docs/a.md', false],
  ['**/*.md', 'docs/a\nb.md', true],
  [['api/**', '!api/docs/**'], 'api/docs/a.md', false],
  ['!docs/**', 'src/a.ts', true],
  ['!docs/**', 'docs/a.md', false],
])('%j for %j gives %s', async (paths, file, expected) => {
  for (const kind of ['added', 'modified', 'removed']) {
    const payload = push([commit({ [kind]: [file] }), commit()])
    expect((await callHook(when({ paths }), payload)).result).toBe(expected)
  }
})

test.each([
  ['cut short', push(DOCS, { total_commits: 6 })],
  ['cut short', push(DOCS, { total_commits_count: 21 })],
  ['cut short', push(Array(2048).fill(DOCS[0]))],
  ['cut short', push([commit({ added: Array(3000).fill('docs/a') })])],
  ['forced', push(DOCS, { forced: true })],
  ['is new', push(DOCS, { before: '0'.repeat(40) })],
  ['no commits', push(undefined)],
  ['does not name the files', push([{ id: 'a' }])],
])('it passes, and says so, if the list may be incomplete: %s', async (why, payload) => {
  const { result, logs } = await callHook(when({ paths: 'api/**' }), payload)
  expect([result, logs[0].message]).toEqual([true, expect.stringContaining(why)])
})

test('it passes a catch-up, and declines other events', async () => {
  const hook = when({ paths: 'api/**' })
  expect((await callHook(hook, push(DOCS), { delivery: 'catch-up-b2' })).result).toBe(true)
  expect((await callHook(hook, {}, { event: 'issues' })).result).toBe(false)
  expect(() => when({ paths: undefined })).toThrow('when.paths')
})
