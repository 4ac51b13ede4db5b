// A deploy that meets a full disk, no file descriptors, a lost lock, or the last release's code.
import { execFileSync } from 'node:child_process'
import { existsSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { clone, release, serial } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { expect, test } from 'vitest'
import { BIN, writeFiles } from '../server/command.js'
import { serve } from '../support/http.js'
import { eventually, program, start } from '../support/processes.js'
import { importRelease } from '../support/releases.js'
import { ageLock, forge, read, receiver, until, write } from './forge.js'
import { receiverProcess } from './receiver-process.js'

test.each(['build', 'restart'])(
  'after a %s that fills the disk, a rollback and the next push work',
  async (step) => {
    const { root, url, commit } = forge()
    const fill = 'test ! -e huge || cat /dev/zero > filler'
    const Release = { root: 'disk/www', url, branch: 'main', [step]: { shell: fill } }
    writeFiles(root, {
      'disk/x': '',
      'hooks.json': { routes: { '/': { secret: false, hook: { Release } } } },
    })
    const script = 'mount -t tmpfs -o size=4m tmpfs disk && echo mounted && exec sleep 600'
    const holder = start(program('unshare', 'util-linux'), ['-Urm', 'sh', '-c', script], {
      cwd: root,
    })
    await holder.printed(/mounted/)
    const enter = [`-t${holder.child.pid}`, '-U', '-m', '-w', '--preserve-credentials']
    const hookline = async (name) => {
      const started = start('nsenter', [...enter, process.execPath, BIN, name, 'hooks.json'])
      return `${await started.exited} ${started.output()}`
    }
    expect(await hookline('deploy')).toMatch(/^0 /)
    commit({})
    expect(await hookline('deploy')).toMatch(/^0 /)
    commit({ huge: '' })
    expect(await hookline('deploy')).toMatch(/^1 .*No space left/s)
    expect(await hookline('status')).toMatch(/^1 .*Last: +(failed|switched.back)/s)
    expect(await hookline('rollback')).toMatch(/^0 /)
    rmSync(join(url, 'huge'))
    const { after } = commit({})
    expect(await hookline('deploy')).toMatch(new RegExp(`^0 .*${after} is live`, 's'))
  },
)

test('a release whose check ran out of file descriptors is switched back once there are some', async () => {
  const { root, url, first, commit } = forge()
  const www = join(root, 'www')
  const limit = (count) =>
    execFileSync(program('prlimit', 'util-linux'), [
      `--pid=${server.child.pid}`,
      `--nofile=${count}:`,
    ])
  let isStarving = false
  const check = await serve((_req, res) => {
    const isSick = existsSync(join(www, 'current/sick'))
    if (isSick && !isStarving) limit(3)
    isStarving ||= isSick
    res.writeHead(isSick ? 500 : 200).end()
  })
  const health = { url: check, withinMs: 1500 }
  const server = await receiverProcess({ Release: { root: www, url, branch: 'main', health } })
  await server.send(first)
  expect((await server.send(commit({ sick: '', 'page.txt': 'two' }))).status).toBe(500)
  expect(server.output()).toContain('EMFILE')
  limit(1024)
  const { history } = release({ root: www })
  await eventually(async () => expect((await history())[0].result).toBe('switched-back'))
  expect(read(www, 'current/page.txt')).toBe('one')
})

test('a run that was paused past its lock changes nothing when it resumes', async () => {
  const { root, url, first, commit } = forge()
  const www = join(root, 'www')
  const build = { shell: `touch ${root}/building; ${until(`${root}/go`)}` }
  const paused = await receiverProcess({ Release: { root: www, url, branch: 'main', build } })
  const answer = paused.send(first)
  await eventually(() => expect(existsSync(join(root, 'building'))).toBe(true))
  paused.child.kill('SIGSTOP')
  write(root, { go: '' })
  ageLock(www)
  const other = release({ root: www, url, branch: 'main' })
  const second = commit({ 'page.txt': 'two' })
  await callHook(other, second)
  paused.child.kill('SIGCONT')
  expect((await answer).status).toBe(500)
  expect(read(www, 'current/page.txt')).toBe('two')
  expect(await other.list()).toMatchObject([{ sha: second.after, live: true }])
})

test("`serial` aborts a user's hook when it loses a tree's lock", async () => {
  const { url, workTree, first } = forge()
  const loseLock = (_payload, _event, _id, _log, { signal }) => {
    rmSync(join(workTree, '.git/hookline-lock'), { recursive: true })
    return new Promise((resolve) => signal.addEventListener('abort', () => resolve(true)))
  }
  const { send } = await receiver(serial([clone({ url, workTree }), loseLock]))
  expect(await send(first)).toMatchObject({ status: 500, body: expect.stringContaining('lock') })
})

test('0.2.0 and this code take turns on one root', async () => {
  const { root, url, commit } = forge()
  const options = { root: join(root, 'www'), url, branch: 'main' }
  const old = (await importRelease('hooks/index.js')).release(options)
  const oldTesting = await importRelease('testing/index.js')
  const hook = release(options)
  const second = commit({})
  await oldTesting.callHook(old, second)
  await oldTesting.callHook(old, commit({}))
  expect(await hook.list()).toMatchObject(await old.list())
  expect((await hook.rollback()).sha).toBe(second.after)

  const fourth = commit({}, 'Fourth')
  await callHook(hook, fourth)
  expect(await old.list()).toMatchObject([{ sha: fourth.after, live: true }, {}, {}])
  expect((await old.rollback()).sha).toBe(second.after)
  expect(await hook.list()).toMatchObject([{ title: 'Fourth', live: false }, {}, { live: true }])
  expect(await hook.history()).toHaveLength(2)
})
