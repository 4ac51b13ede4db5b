import childProcess from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readdirSync, realpathSync, rmSync } from 'node:fs'
import { readFile, realpath } from 'node:fs/promises'
import { syncBuiltinESMExports } from 'node:module'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { release } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { expect, onTestFinished, test, vi } from 'vitest'
import { serve } from '../support/http.js'
import { start } from '../support/processes.js'
import { ageLock, forge, git, read, skipRetryWaits, write } from './forge.js'
import { receiverProcess } from './receiver-process.js'
import { releasing } from './releasing.js'
import { TOKEN, statusForge } from './status-forge.js'

test(
  'a client never sees a missing or mixed release, through 30 pushes',
  { timeout: 240_000 },
  async () => {
    // Like nginx with $realpath_root, it resolves the link once for each request.
    const origin = await serve(async (req, res) => {
      try {
        const folder = await realpath(join(site.www, 'current'))
        const names = req.url === '/up' ? ['healthy'] : ['page.txt', 'built.txt', 'z/last.txt']
        res.end((await Promise.all(names.map((name) => readFile(join(folder, name))))).join())
      } catch (error) {
        res.writeHead(500).end(error.message)
      }
    })
    const site = await releasing({
      build: {
        shell:
          'echo half > built.txt; sleep 0.05; test "$(cat builds)" = yes && cp page.txt built.txt',
      },
      health: { url: `${origin}/up`, withinMs: 1000 },
      // So that no folder is removed under a request that is still reading it.
      keep: 5,
    })
    const push = (page, builds) =>
      site.send(site.commit({ 'page.txt': page, 'z/last.txt': page, builds, healthy: '' }))
    await push('0', 'yes')

    const seen = new Set()
    let isDone = false
    const get = async () => (await fetch(origin)).text()
    const polling = (async () => {
      for (; !isDone; await sleep(2)) seen.add(await get())
    })()
    const expected = ['0,0,0']
    try {
      for (let count = 1; count <= 30; count++) {
        const builds = count % 3 !== 0
        expect((await push(String(count), builds ? 'yes' : 'no')).status).toBe(builds ? 200 : 500)
        if (builds) expected.push(`${count},${count},${count}`)
        seen.add(await get())
      }
    } finally {
      isDone = true
      await polling
    }
    expect([...seen]).toEqual(expected)
    expect(site.folders()).toHaveLength(5)

    rmSync(join(site.url, 'healthy'))
    const { body } = await site.send(site.commit({ builds: 'yes' }))
    expect(body).toMatch(/Switched back.*answered 500/)
    expect(await get()).toBe('29,29,29')
  },
)

/** Runs one release, and sends itself SIGKILL just before its nth change to the root. */
const DOOMED = `
  import childProcess from 'node:child_process'
  import fs from 'node:fs/promises'
  import { syncBuiltinESMExports } from 'node:module'
  const [options, payload, nth] = JSON.parse(process.argv[1])
  let count = 0
  const watch = (owner, name, isStep) => {
    const original = owner[name]
    owner[name] = (...args) => {
      if (isStep(args) && ++count === nth) process.kill(process.pid, 'SIGKILL')
      return original(...args)
    }
  }
  watch(fs, 'rename', ([from]) => !from.includes('hookline-lock'))
  watch(fs, 'symlink', () => true)
  watch(fs, 'rm', ([path]) => /releases.[^/]+$/.test(path))
  watch(childProcess, 'spawn', ([, args]) => !/hookline-watchdog|--list|diff-index/.test(args))
  syncBuiltinESMExports()
  const { callHook } = await import('hookline/testing')
  await callHook({ Release: options }, payload).catch(() => {})`

test.each([
  ['a good release', false, 12],
  ['one that fails its check', true, 14],
])(
  'a SIGKILL at each step of %s leaves a whole one live',
  { timeout: 300_000 },
  async (_name, isSick, leastSteps) => {
    const { root, url, commit } = forge()
    const www = join(root, 'www')
    const options = {
      root: www,
      url,
      branch: 'main',
      shared: ['uploads/'],
      build: { shell: 'cp page.txt built.txt' },
      restart: { shell: 'pwd -P > ../../../running' },
      health: { shell: 'test "$(cat sick)" = no', withinMs: 0 },
      keep: 1,
    }
    const hook = release(options)
    const push = (page, sick = false) => commit({ 'page.txt': page, sick: sick ? 'yes' : 'no' })
    const expectWhole = () => {
      const page = git(url, 'show', `${read(www, 'current/REVISION').trim()}:page.txt`)
      expect([read(www, 'current/page.txt'), read(www, 'current/built.txt')]).toEqual([page, page])
      expect(existsSync(join(www, 'current/uploads'))).toBe(true)
      return page
    }
    await callHook(hook, push('good 0'))

    let nth = 1
    for (; nth < 40; nth++) {
      const payload = push(`doomed ${nth}`, isSick)
      const args = [
        '--input-type=module',
        '--eval',
        DOOMED,
        JSON.stringify([options, payload, nth]),
      ]
      const doomed = start(process.execPath, args)
      if ((await doomed.exited) !== 'SIGKILL') break
      expect([`good ${nth - 1}`, `doomed ${nth}`]).toContain(expectWhole())
      ageLock(www)

      // A delivery that names no commit: it must settle the switch, and run no sick release again.
      await callHook(hook, { ref: payload.ref }).catch((error) => {
        expect([isSick, error.code]).toEqual([true, 'ERR_HOOKLINE_NO_RETRY'])
      })
      expect(expectWhole(), `step ${nth}`).toBe(isSick ? `good ${nth - 1}` : `doomed ${nth}`)
      expect(read(root, 'running').trim(), `step ${nth}`).toBe(realpathSync(join(www, 'current')))

      await callHook(hook, push(`good ${nth}`))
      expect(expectWhole()).toBe(`good ${nth}`)
      expect(readdirSync(join(www, 'releases'))).toEqual(
        (await hook.list()).map(({ name }) => name),
      )
      expect(readdirSync(www).join()).toBe('current,hookline-releases.json,releases,repo,shared')
    }
    expect(nth).toBeGreaterThan(leastSteps)
    expect(nth).toBeLessThan(40)
  },
)

test('a killed switch is settled even when the remote is out of reach', async () => {
  const { root, url, first, commit } = forge()
  const www = join(root, 'www')
  const options = {
    root: www,
    url,
    restart: { shell: 'test ! -e ../../../kill || { rm ../../../kill; kill -9 $PPID; }' },
    health: { shell: 'test ! -e sick', withinMs: 0 },
  }
  await callHook({ Release: options }, first)
  write(root, { kill: '' })
  const payload = commit({ 'page.txt': 'two', sick: '' })
  const args = ['--input-type=module', '--eval', DOOMED, JSON.stringify([options, payload, 0])]
  await once(start(process.execPath, args).child, 'exit')
  expect([read(www, 'current/page.txt'), await release(options).list()]).toMatchObject([
    'two',
    [{ sha: first.after, live: false }],
  ])
  ageLock(www)
  rmSync(url, { recursive: true })
  skipRetryWaits()
  await expect(callHook({ Release: options }, payload)).rejects.toThrow('git ls-remote')
  expect(read(www, 'current/page.txt')).toBe('one')
})

test('an abort as each process starts leaves the old release live, and nothing pending', async () => {
  const { root, url, first, commit } = forge()
  const api = await statusForge()
  const www = join(root, 'www')
  const hook = release({
    root: www,
    url,
    branch: 'main',
    build: ['true'],
    restart: { shell: 'cp page.txt ../../../running' },
    health: ['true'],
    status: { api: api.api, token: TOKEN },
    keep: 1,
  })
  await callHook(hook, first)
  let onSpawn
  const { spawn } = childProcess
  const spy = vi.spyOn(childProcess, 'spawn')
  spy.mockImplementation((...args) => (onSpawn(), spawn(...args)))
  syncBuiltinESMExports()
  onTestFinished(() => (spy.mockRestore(), syncBuiltinESMExports()))

  for (let nth = 1; ; nth++) {
    const [before, push] = [read(www, 'current/page.txt'), commit({ 'page.txt': String(nth) })]
    const controller = new AbortController()
    let count = 0
    onSpawn = () => ++count === nth && controller.abort()
    const aborting = (...args) => hook(...args.with(4, { ...args[4], signal: controller.signal }))
    const error = await callHook(aborting, push).then(() => '', String)
    if (count < nth) return expect([error, nth > 8]).toEqual(['', true])

    expect(error, `process ${nth}`).toContain('aborted')
    expect([read(www, 'current/page.txt'), read(root, 'running')]).toEqual([before, before])
    expect(readdirSync(join(www, 'releases'))).toHaveLength(1)
    const states = api.posts.filter(({ sha }) => sha === push.after).map(({ state }) => state)
    expect([[], ['pending', 'failure']]).toContainEqual(states)
    // An abort says nothing against the commit, so any delivery deploys it.
    await callHook(hook, first)
    expect(read(www, 'current/page.txt')).toBe(String(nth))
  }
})

test('processes that share a new root build each commit once, and honour a rollback', async () => {
  const { root, url, first, commit } = forge()
  const options = { root: join(root, 'www'), url, branch: 'main' }
  const build = { shell: 'cat page.txt >> ../../../built; sleep 0.2' }
  const hook = { Release: { ...options, build } }
  const receivers = await Promise.all([1, 2, 3].map(() => receiverProcess(hook)))
  const sendToAll = async (push) =>
    (await Promise.all(receivers.map(({ send }) => send(push)))).map(({ status }) => status)
  expect(await sendToAll(first)).toEqual([200, 200, 200])
  const second = commit({ 'page.txt': 'two' })
  expect(await sendToAll(second)).toEqual([200, 200, 200])
  await release(options).rollback()
  expect(await sendToAll(second)).toEqual([202, 202, 202])
  expect([read(root, 'built'), read(root, 'www/current/page.txt')]).toEqual(['onetwo', 'one'])
})
