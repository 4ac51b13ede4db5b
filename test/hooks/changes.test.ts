// Paths and refs that change their nature, and checkouts that fail. history.service.test.ts
// combines these at random.
import { existsSync, readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { clone } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { describe, expect, test } from 'vitest'
import { forge, git, head, read, write } from './forge.js'
import { plannedForge, useGitConfig } from './planned-forge.js'

function following(options) {
  const { root, url, workTree, push } = plannedForge()
  useGitConfig(root)
  const hook = clone({ url, workTree, ...options })
  return {
    workTree,
    sync: (...args) => callHook(hook, push(...args)),
    files: (path = '') => readdirSync(join(workTree, path)).filter((name) => name[0] !== '.'),
  }
}

describe.each(['reset', 'pull'])('%s', (strategy) => {
  test('a failed checkout leaves no trace', async () => {
    const { sync, files, workTree } = following({ strategy, branch: 'main' })
    await sync({ changed: 'one', removed: 'one' })
    const failure = sync({ 'added/file': 'two', changed: 'two', 'z.fails': 'two' })
    await expect(failure).rejects.toThrow('smudge filter')
    expect([files(), read(workTree, 'changed')]).toEqual([['changed', 'removed'], 'one'])
    await sync({ changed: 'three' })
    expect([files(), git(workTree, 'status', '--short')]).toEqual([['changed'], ''])
  })

  test('nor does a killed one, after the next run', async () => {
    const { sync, files, workTree } = following({ strategy, branch: 'main' })
    await sync({ changed: 'one' })
    git(workTree, 'config', 'filter.fails.smudge', 'kill -9 $PPID')
    await expect(sync({ added: 'two', changed: 'two', 'z.fails': 'two' })).rejects.toThrow(
      'SIGKILL',
    )
    expect(files()).toEqual(['added', 'changed'])
    await sync({ changed: 'one' })
    expect([files(), read(workTree, 'changed')]).toEqual([['changed'], 'one'])
  })

  test("a removed submodule's own files go, and untracked ones stay", async () => {
    const { sync, workTree } = following({ strategy, branch: 'main', submodules: true })
    await sync({ lib: 'old' })
    write(workTree, { 'lib/upload': 'mine' })
    await expect(sync({ lib: 'link' })).rejects.toThrow('has untracked files')
    expect(read(workTree, 'lib/page.txt')).toBe('older')
    await sync({})
    expect(readdirSync(join(workTree, 'lib'))).toEqual(['upload'])
  })

  test('a branch may become a folder of branches, and the reverse', async () => {
    const { sync, workTree } = following({ strategy })
    for (const branch of ['release', 'release/2.x', 'release']) {
      await sync({ page: branch }, { branch })
      expect([read(workTree, 'page'), git(workTree, 'branch')]).toEqual([branch, `* ${branch}`])
    }
  })
})

test('pull keeps an edit to a file of a failed checkout, or of a removed submodule', async () => {
  const { sync, workTree } = following({ branch: 'main', submodules: true })
  await sync({ lib: 'old' })
  write(workTree, { 'lib/page.txt': 'mine' })
  await expect(sync({})).rejects.toThrow('has local changes')
  git(workTree, 'config', 'filter.fails.smudge', 'kill -9 $PPID')
  await expect(sync({ lib: 'old', added: 'two', 'z.fails': 'two' })).rejects.toThrow('SIGKILL')
  write(workTree, { added: 'mine' })
  await sync({ lib: 'old' })
  expect([read(workTree, 'added'), read(workTree, 'lib/page.txt')]).toEqual(['mine', 'mine'])
})

test("reset repairs a submodule's `.git` that is cut short", async () => {
  const { sync, workTree } = following({ strategy: 'reset', branch: 'main', submodules: true })
  await sync({ lib: 'old' })
  write(workTree, { 'lib/.git': 'gitdir: ../.git' })
  await sync({ page: 'two' })
  expect([readdirSync(workTree), git(workTree, 'status', '--short')]).toEqual([
    ['.git', '.gitattributes', 'page'],
    '',
  ])
})

test('pull keeps the local commits of a branch that is in the way', async () => {
  const { sync, workTree } = following({})
  await sync({}, { branch: 'release' })
  git(workTree, 'commit', '--quiet', '--allow-empty', '--message=Local')
  const local = head(workTree)
  await sync({}, { branch: 'release/2.x' })
  expect(git(workTree, 'branch', '--contains', local)).toMatch(/^hookline-kept-/)
})

test('a tag that came along may become a folder too', async () => {
  const { url, workTree, first, commit } = forge()
  const hook = clone({ url, workTree, branch: 'main' })
  git(url, 'tag', 'v1')
  await callHook(hook, first)
  const push = commit({})
  git(url, 'tag', '--delete', 'v1')
  git(url, 'tag', 'v1/final')
  await callHook(hook, push)
  expect([head(workTree), git(workTree, 'tag')]).toEqual([push.after, 'v1/final'])
})

test.each([
  ['index', /Remove .*index and run `git reset` there, or set `strategy: 'reset'`/],
  ['refs/heads/main', /is damaged.*set `strategy: 'reset'`/s],
])('with an empty %s, pull names the remedy and reset repairs', async (name, remedy) => {
  const { url, workTree, first, commit } = forge()
  const options = { url, workTree, branch: 'main' }
  await callHook(clone(options), first)
  write(workTree, { [`.git/${name}`]: '', upload: 'mine' })
  rmSync(join(url, 'other.txt'))
  const push = commit({})
  await expect(callHook(clone(options), push)).rejects.toThrow(remedy)
  await callHook(clone({ ...options, strategy: 'reset' }), push)
  expect([head(workTree), existsSync(join(workTree, 'other.txt'))]).toEqual([push.after, false])
  expect(read(workTree, 'upload')).toBe('mine')
})
