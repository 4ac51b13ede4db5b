import { existsSync, readdirSync, rmSync, symlinkSync, utimesSync } from 'node:fs'
import { join } from 'node:path'
import { clone, deploy } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { expect, test, vi } from 'vitest'
import { gate } from '../support/app.js'
import { eventually } from '../support/processes.js'
import { forge, git, gitServer, head, isRunning, read, receiver, until, write } from './forge.js'
import { receiverProcess } from './receiver-process.js'

const LONG_AGO = new Date(Date.now() - 86_400_000)

/** Spares the test the wait until a dead process's lock goes stale. */
function ageLock(workTree) {
  const lock = join(workTree, '.git/hookline-lock')
  for (const name of readdirSync(lock)) utimesSync(join(lock, name), LONG_AGO, LONG_AGO)
}

test('git killed in a fetch, holding a ref lock, is cleared up after', async () => {
  const { url, workTree, first, commit } = forge()
  const { send, logText } = await receiver(clone({ url, workTree, branch: 'main' }))
  await send(first)
  const killer = '.git/hooks/reference-transaction'
  write(workTree, { [killer]: '#!/bin/sh\nkill -9 $PPID', 'other.txt': 'mine' }, 0o755)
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

test('a receiver killed in its first fetch takes git along, and the next one recovers', async () => {
  const { root, workTree, first } = forge()
  const [fetching, hungUp] = [gate(), gate()]
  let stall = true
  const origin = await gitServer(root, (req, res) => {
    if (!stall || req.method !== 'POST') return false
    res.on('close', hungUp.open)
    fetching.open()
    return true
  })
  const hook = { Clone: { url: `${origin}/site`, workTree, branch: 'main' } }
  const doomed = await receiverProcess(hook)
  doomed.send(first).catch(() => {})
  await fetching.opened
  await doomed.kill()
  await hungUp.opened

  stall = false
  ageLock(workTree)
  const { send, logText } = await receiver(hook)
  expect([(await send(first)).status, head(workTree)]).toEqual([200, first.after])
  expect(logText()).toContain('Took over')
  expect(readdirSync(join(workTree, '.git')).join()).not.toContain('hookline')
})

test('a command does not outlive a killed receiver', async () => {
  const { root } = forge()
  const shell = 'sleep 100 & echo "child $!."; wait'
  const { send, printed, kill } = await receiverProcess({ Run: { shell, cwd: root } })
  send({}).catch(() => {})
  const [, pid] = await printed(/child (\d+)\./)
  await kill()
  await eventually(() => expect(isRunning(Number(pid))).toBe(false))
})

test('processes take turns in one tree, by any path, and one may shut down in order', async () => {
  const { root, url, workTree, first } = forge()
  const link = join(root, 'link')
  symlinkSync(workTree, link)
  const shell = `echo in >> ../turns; echo inside; ${until('../go')}; echo out >> ../turns`
  const [one, other] = await Promise.all(
    [workTree, link].map((path) =>
      receiverProcess({ Deploy: { url, workTree: path, command: { shell } } }),
    ),
  )
  const answers = [one.send(first)]
  await one.printed(/^inside/m)
  answers.push(other.send(first))
  await other.printed(/Waiting for another process/)
  one.child.kill('SIGTERM')
  write(root, { go: '' })
  expect((await Promise.all(answers)).map(({ status }) => status)).toEqual([200, 200])
  expect(read(root, 'turns')).toBe('in\nout\nin\nout\n')
  expect(await one.exited).toBe(0)
})

test('processes that all find a stale lock still take turns', async () => {
  const { url, workTree, first } = forge()
  write(workTree, { '.git/hookline-lock/dead': '' })
  ageLock(workTree)
  const command = { shell: 'mkdir ../busy && sleep 0.2 && rmdir ../busy' }
  const hook = { Deploy: { url, workTree, command } }
  const receivers = await Promise.all([1, 2, 3].map(() => receiverProcess(hook)))
  const answers = await Promise.all(receivers.map(({ send }) => send(first)))
  expect(answers.map(({ body }) => body)).toEqual(['OK', 'OK', 'OK'])
})

test('a run that loses its lock is aborted', async () => {
  const { url, workTree, first } = forge()
  const command = { shell: 'rm -r .git/hookline-lock; sleep 100' }
  const { send, logText } = await receiver(deploy({ url, workTree, command }))
  expect((await send(first)).body).toContain('was aborted')
  expect(logText()).toContain('was removed or taken over')
})
