import { existsSync, readdirSync, rmSync, utimesSync } from 'node:fs'
import { join } from 'node:path'
import { clone, deploy } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { expect, test, vi } from 'vitest'
import { forge, git, gitServer, head, read, receiver, skipRetryWaits, write } from './forge.js'

const LONG_AGO = new Date(Date.now() - 86_400_000)

test('git killed in a fetch, holding a ref lock, is cleared up after', async () => {
  skipRetryWaits()
  const { url, workTree, first, commit } = forge()
  const { send, logText } = await receiver(clone({ url, workTree, branch: 'main' }))
  await send(first)
  const killer = '.git/hooks/reference-transaction'
  write(
    workTree,
    { [killer]: '#!/bin/sh\n[ $1 != prepared ] || kill -9 $PPID', 'other.txt': 'mine' },
    0o755,
  )
  const push = commit({ 'page.txt': 'two' })
  expect((await send(push)).body).toMatch(/git fetch.*was ended by SIGKILL/)
  expect(existsSync(join(workTree, '.git/refs/remotes/origin/main.lock'))).toBe(true)

  rmSync(join(workTree, killer))
  expect([(await send(push)).status, head(workTree)]).toEqual([200, push.after])
  expect(read(workTree, 'other.txt')).toBe('mine')
  expect(logText()).toMatch(/Removed .*main.lock/)
})

test.each([
  ['was killed', 'kill -9 $PPID', /git checkout.*was ended by SIGKILL/],
  ['failed', 'false\nrequired', /smudge filter kill failed/],
])('a first checkout that %s halfway is completed', async (_name, smudge, message) => {
  const { root, url, workTree, commit } = forge()
  const push = commit({ '.gitattributes': 'page.txt filter=kill' })
  write(root, { config: `[filter "kill"]\nsmudge = ${smudge}` })
  vi.stubEnv('GIT_CONFIG_GLOBAL', join(root, 'config'))
  const { send } = await receiver(clone({ url, workTree }))
  expect((await send(push)).body).toMatch(message)
  expect(readdirSync(workTree)).toEqual(['.git', '.gitattributes', 'other.txt'])

  vi.unstubAllEnvs()
  expect((await send(push)).status).toBe(200)
  expect([head(workTree), git(workTree, 'status', '--short')]).toEqual([push.after, ''])
})

test('a killed checkout is no licence to overwrite files that were there before', async () => {
  const { root, url, workTree, commit } = forge()
  git(root, 'init', '--quiet', workTree)
  git(workTree, 'remote', 'add', 'origin', url)
  git(workTree, 'config', 'filter.kill.smudge', 'kill -9 $PPID')
  write(workTree, { 'notes.txt': 'mine' })
  const { send } = await receiver(clone({ url, workTree, branch: 'main' }))
  expect((await send(commit({ '.gitattributes': 'page.txt filter=kill' }))).body).toContain(
    'SIGKILL',
  )
  git(workTree, 'config', '--remove-section', 'filter.kill')
  expect((await send(commit({ 'notes.txt': 'theirs' }))).status).toBe(500)
  expect(read(workTree, 'notes.txt')).toBe('mine')
})

test('a submodule whose first fetch was cut short is completed', async () => {
  skipRetryWaits()
  const { root, url, workTree, commit } = forge()
  forge(root, 'library')
  git(url, '-c', 'protocol.file.allow=always', 'submodule', 'add', '--quiet', '../library', 'lib')
  const push = commit({})
  // KILL leaves git no time to remove what it has begun.
  const killer = `case $GIT_DIR in */modules/lib) kill -9 0;; esac`
  write(root, { 'hooks/reference-transaction': `#!/bin/sh\n${killer}` }, 0o755)
  write(root, { config: `[core]\nhooksPath = ${root}/hooks` })
  vi.stubEnv('GIT_CONFIG_GLOBAL', join(root, 'config'))
  const origin = await gitServer(root)
  const { send } = await receiver(clone({ url: `${origin}/site`, workTree, submodules: true }))
  expect((await send(push)).status).toBe(500)
  expect(readdirSync(join(workTree, 'lib'))).toEqual(['.git'])

  vi.unstubAllEnvs()
  expect(await send(push)).toMatchObject({ status: 200 })
  expect([read(workTree, 'lib/page.txt'), git(workTree, 'status', '--short')]).toEqual(['one', ''])
})

test('a repository whose `git init` was cut short is completed', async () => {
  const { url, workTree, first } = forge()
  write(workTree, { '.git/HEAD': 'ref: refs/heads/master\n', '.git/config.lock': '' })
  write(workTree, { '.git/hookline-updating': '' })
  await callHook(clone({ url, workTree }), first)
  expect(head(workTree)).toBe(first.after)
})

test("someone else's index.lock is respected until it is old", async () => {
  const { url, workTree, first, commit } = forge()
  const { send } = await receiver(clone({ url, workTree }))
  await send(first)
  write(workTree, { '.git/index.lock': '' })
  const push = commit({ 'page.txt': 'two' })
  expect((await send(push)).body).toContain('index.lock')
  expect((await send(push)).body).toContain('index.lock')
  utimesSync(join(workTree, '.git/index.lock'), LONG_AGO, LONG_AGO)
  expect([(await send(push)).status, head(workTree)]).toEqual([200, push.after])
})

test('a run that loses its lock is aborted', async () => {
  const { url, workTree, first } = forge()
  const command = { shell: 'rm -r .git/hookline-lock; exec sleep 100' }
  const { send, logText } = await receiver(deploy({ url, workTree, command }))
  expect((await send(first)).body).toContain('was aborted')
  expect(logText()).toContain('was removed or taken over')
})
