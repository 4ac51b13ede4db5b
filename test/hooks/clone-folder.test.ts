import { readdirSync, rmSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { clone } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { describe, expect, test, vi } from 'vitest'
import { SECRET } from '../support/app.js'
import { forge, git, head, read, receiver, write } from './forge.js'
import { following } from './following.js'

describe('the folder', () => {
  test('one with files of its own is refused and left alone, inside a clone too', async () => {
    const { url, first } = forge()
    git(url, 'remote', 'add', 'origin', url)
    const workTree = join(url, 'folder')
    write(workTree, { 'page.txt': 'mine' })
    const refusal = callHook(clone({ url, workTree, strategy: 'reset' }), first)
    await expect(refusal).rejects.toMatchObject({ code: 'ERR_HOOKLINE_WORK_TREE' })
    expect(readdirSync(workTree)).toEqual(['page.txt'])
  })

  test('a clone of another repository is refused, with or without `url`', async () => {
    const { root, url, workTree, first } = forge()
    git(root, 'clone', '--quiet', forge(root, 'other').url, workTree)
    for (const options of [{ url, workTree }, { workTree }]) {
      await expect(callHook(clone(options), first)).rejects.toThrow(/is a clone of .*other, not/)
    }
  })

  test('a clone made by hand is taken over, under any name of its remote', async () => {
    const { root, url, workTree, commit } = forge()
    git(root, 'clone', '--quiet', '--origin=forge', `file://${url}/.git`, workTree)
    git(workTree, 'remote', 'set-url', '--add', 'forge', join(root, 'backup'))
    const push = commit({ 'page.txt': 'two' })
    await expect(callHook(clone({ url, workTree }), push)).rejects.toThrow('no remote "origin"')
    await callHook(clone({ url, workTree, remote: 'forge' }), push)
    expect(head(workTree)).toBe(push.after)
  })

  test('it may be a link to a folder that is not there yet', async () => {
    const { root, send, first, workTree } = await following()
    symlinkSync('deep/down', workTree)
    await send(first)
    expect(read(root, 'deep/down/page.txt')).toBe('one')
  })

  test('`gitDir` keeps the repository outside, and serves one tree alone', async () => {
    const { root, url, workTree, first, commit } = forge()
    const gitDir = join(root, 'private')
    const hook = clone({ url, workTree, gitDir })
    await callHook(hook, first)
    await callHook(hook, commit({ 'page.txt': 'two' }))
    expect(readdirSync(workTree)).toEqual(['other.txt', 'page.txt'])
    rmSync(workTree, { recursive: true })
    await callHook(hook, first)
    expect(read(workTree, 'page.txt')).toBe('two')
    const second = clone({ url, workTree: join(root, 'second'), gitDir })
    await expect(callHook(second, first)).rejects.toThrow('not the work tree of')
  })

  test('relative paths start from the working directory at set-up', async () => {
    const { root, first, workTree } = forge()
    const cwd = vi.spyOn(process, 'cwd').mockReturnValue(root)
    const hook = clone({ url: 'site', workTree: 'site-tree', gitDir: 'site-tree/private/git' })
    cwd.mockRestore()
    await callHook(hook, first)
    expect([read(workTree, 'page.txt'), head(join(workTree, 'private/git'))]).toEqual([
      'one',
      first.after,
    ])
  })

  test('a path that happens to hold the secret does not lead git elsewhere', async () => {
    const { root, url, workTree, first } = forge()
    const { send } = await receiver(clone({ url, workTree, gitDir: join(root, SECRET) }))
    expect((await send(first)).status).toBe(200)
    expect(readdirSync(workTree)).toEqual(['other.txt', 'page.txt'])
  })

  test("a parent's GIT_DIR and its kin do not lead git elsewhere", async () => {
    const { root, send, first, workTree } = await following()
    const other = forge(root, 'other')
    vi.stubEnv('GIT_DIR', join(other.url, '.git'))
    vi.stubEnv('GIT_WORK_TREE', other.url)
    vi.stubEnv('GIT_INDEX_FILE', join(root, 'index'))
    await send(first)
    expect([head(workTree), git(workTree, 'status', '--short')]).toEqual([first.after, ''])
    expect(git(other.url, 'remote')).toBe('')
  })
})
