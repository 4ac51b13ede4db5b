import { existsSync, mkdirSync, readdirSync, rmSync, statSync, symlinkSync } from 'node:fs'
import { basename, join } from 'node:path'
import { release } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { describe, expect, test, vi } from 'vitest'
import { SECRET } from '../support/app.js'
import { serve } from '../support/http.js'
import { eventually } from '../support/processes.js'
import { ZEROS, asRun, forge, git, read, receiver, write } from './forge.js'
import { note, releasing, unlessSick } from './releasing.js'

test('writes the whole commit, builds it, switches, restarts, and keeps the newest', async () => {
  const where = '$PWD $HOOKLINE_RELEASE [$HOOKLINE_PREVIOUS_RELEASE] $HOOKLINE_SHA'
  const { send, first, commit, hook, url, www, live, livePath, folders, notes } = await releasing({
    build: note(`build ${where} $(cat ../../current/page.txt)`),
    restart: note('restart $PWD $(cat ../../current/page.txt)'),
    keep: 2,
  })
  expect(await hook.list()).toEqual([])
  expect(await send(first)).toMatchObject({ status: 200 })
  const one = livePath()
  write(url, { 'run.sh': '' }, 0o755)
  const second = commit({ 'page.txt': 'two', '.gitattributes': 'other.txt export-ignore' })
  await send(second)
  const two = livePath()
  expect(notes()).toEqual([
    `build ${one} ${one} [] ${first.after}`,
    `restart ${one} one`,
    `build ${two} ${two} [${one}] ${second.after} one`,
    `restart ${two} two`,
  ])
  expect(readdirSync(two)).toEqual([
    '.gitattributes',
    'REVISION',
    'other.txt',
    'page.txt',
    'run.sh',
  ])
  expect([live('REVISION'), statSync(join(two, 'run.sh')).mode & 0o100]).toEqual([
    `${second.after}\n`,
    0o100,
  ])

  const third = commit({ 'page.txt': 'three' })
  await send(third)
  const common = {
    ref: 'refs/heads/main',
    title: expect.any(String),
    createdAt: expect.any(Number),
  }
  expect(await hook.list()).toEqual([
    { name: basename(livePath()), sha: third.after, live: true, ...common },
    { name: basename(two), sha: second.after, live: false, ...common },
  ])
  expect(folders()).toEqual([basename(two), basename(livePath())])
  expect(readdirSync(www).join()).toBe('current,hookline-releases.json,releases,repo,shared')
})

test('a failed build changes nothing, and is tried again', async () => {
  const build = {
    shell: 'test ! -e ../../../broken || { mkdir -p cache/a; chmod 500 cache; false; }',
  }
  const { send, first, commit, hook, root, live, folders } = await releasing({ build, keep: 1 })
  await send(first)
  write(root, { broken: '' })
  const failure = callHook(hook, commit({ 'page.txt': 'two' }))
  await expect(failure).rejects.toMatchObject({ code: 'ERR_HOOKLINE_COMMAND' })
  expect([live(), folders().length]).toEqual(['one', 1])
  rmSync(join(root, 'broken'))
  expect([(await send(first)).status, live(), folders().length]).toEqual([200, 'two', 1])
})

test('a killed switch is settled even when the `token` function fails', async () => {
  const { send, first, commit, url, www, live } = await releasing()
  await send(first)
  await send(commit({ 'page.txt': 'two', sick: '' }))
  const record = JSON.parse(read(www, 'hookline-releases.json'))
  const [one, two] = record.releases
  two.state = 'new'
  record.switching = { to: two.name, from: `releases/${one.name}` }
  write(www, { 'hookline-releases.json': JSON.stringify(record) })
  const token = () => Promise.reject(new Error('The vault is sealed'))
  const hook = release({ root: www, url: `http://localhost${url}`, token, health: unlessSick })
  await expect(callHook(hook, first)).rejects.toThrow('The vault is sealed')
  expect(live()).toBe('one')
})

describe('after the switch', () => {
  test.each([
    ['health', { restart: note('$(cat page.txt)'), health: unlessSick }],
    ['restart', { restart: note('$(cat page.txt)', 'test ! -e sick') }],
  ])('a failed %s switches back and restarts', async (_name, options) => {
    const { send, first, commit, hook, live, folders, notes } = await releasing(options)
    await send(first)
    await expect(callHook(hook, commit({ 'page.txt': 'two', sick: '' }))).rejects.toMatchObject({
      code: 'ERR_HOOKLINE_NO_RETRY',
      message: expect.stringMatching(/Switched back to .*exited with code 1/),
    })
    expect([live(), folders().length, notes()]).toEqual(['one', 1, ['one', 'two', 'one']])
  })

  test('a commit that failed is tried again only for a delivery that names it', async () => {
    const { send, first, commit, hook, notes, logText } = await releasing({
      build: note('$(cat page.txt)'),
      health: unlessSick,
    })
    await send(first)
    const sick = commit({ 'page.txt': 'two', sick: '' })
    await send(sick)
    for (const other of [first, { ...first, after: ZEROS }]) {
      expect((await send(other)).status).toBe(202)
    }
    expect((await callHook(asRun(hook, { decidedAs: 'catch-up' }), sick)).result).toBe(false)
    expect(logText()).toContain(`${sick.after} failed its check`)
    expect([(await send(sick)).status, notes()]).toEqual([500, ['one', 'two', 'two']])
  })

  test('with nothing to switch back to, `current` stays until a good release comes', async () => {
    const { send, commit, hook, url, live, folders } = await releasing({ health: unlessSick })
    for (const sick of ['one', 'two']) {
      expect((await send(commit({ sick }))).body).toContain('no release to switch back to')
      expect([live('sick'), await hook.list(), folders().length]).toEqual([sick, [], 1])
    }
    rmSync(join(url, 'sick'))
    expect([(await send(commit({}))).status, folders().length]).toEqual([200, 1])
  })

  test('an abort switches back, and does not end that restart', async () => {
    const restart = note('$(cat page.txt)', 'test ! -e slow || exec sleep 100')
    const { app, send, first, commit, live, notes } = await releasing({ restart })
    await send(first)
    const answer = send(commit({ 'page.txt': 'two', slow: '' }))
    await eventually(() => expect(notes()).toEqual(['one', 'two']))
    await app.close({ timeoutMs: 0 })
    expect((await answer).body).toMatch(/was aborted after the switch. Switched back/)
    expect([live(), notes()]).toEqual(['one', ['one', 'two', 'one']])
  })

  test('a URL is asked until it answers with 2xx, and a redirect does not count', async () => {
    const answers = [302, 204]
    const origin = await serve((_req, res) =>
      res.writeHead(answers.shift(), { location: '/' }).end(),
    )
    const { send, first } = await releasing({ health: `${origin}/up` })
    expect([(await send(first)).status, answers]).toEqual([200, []])
  })

  test('a URL that never answers fails, and its key is not shown', async () => {
    const url = `${await serve(() => {})}/up?key=private`
    const { send, first } = await releasing({ health: { url, withinMs: 0 } })
    expect((await send(first)).body).toMatch(/\/up did not answer within 1000 ms/)
  })
})

describe('shared paths', () => {
  test("are linked in place of the commit's own, and outlive releases", async () => {
    const shared = ['.env', 'public/uploads/', 'var/log/']
    const build = { shell: 'cat .env >> public/uploads/seen' }
    const { send, commit, www, live, folders } = await releasing({ shared, build, keep: 1 })
    const push = commit({ '.env': 'example', 'public/uploads/.keep': '' })
    expect((await send(push)).body).toMatch(/shared\/.env is missing/)
    expect(folders()).toEqual([])
    write(www, { 'shared/.env': 'x' })
    await send(push)
    await send(commit({}))
    expect([live('public/uploads/seen'), folders().length]).toEqual(['xx', 1])
    expect(readdirSync(join(www, 'shared/public/uploads'))).toEqual(['seen'])
  })

  test("a commit's links lead no write and no removal outside", async () => {
    const { send, commit, root, url, live } = await releasing({ shared: ['a/b/', 'c/'], keep: 1 })
    write(root, { 'outside/b/file': 'mine' })
    symlinkSync(join(root, 'outside/b/file'), join(url, 'REVISION'))
    for (const name of ['c', 'd']) symlinkSync(join(root, 'outside'), join(url, name))
    const push = commit({})
    expect([(await send(push)).status, live('REVISION')]).toEqual([200, `${push.after}\n`])
    expect((await send(commit({}))).status).toBe(200)
    symlinkSync(join(root, 'outside'), join(url, 'a'))
    expect((await send(commit({}))).body).toContain('the commit has a link at "a"')
    expect(read(root, 'outside/b/file')).toBe('mine')
  })
})

describe('rollback', () => {
  test('goes back, declines that commit from then on, and goes forward by name', async () => {
    const restart = note('$(cat page.txt) $HOOKLINE_EVENT')
    const { send, first, commit, hook, live, notes, logText } = await releasing({ restart })
    await expect(hook.rollback()).rejects.toMatchObject({ code: 'ERR_HOOKLINE_RELEASE' })
    await send(first)
    await expect(hook.rollback()).rejects.toThrow('no earlier release')
    const second = commit({ 'page.txt': 'two' })
    await send(second)
    const [two, one] = await hook.list()
    expect(await hook.rollback()).toEqual({ ...one, live: true })
    expect([(await send(second)).status, live()]).toEqual([202, 'one'])
    expect(logText()).toContain(
      `Push a new commit, or make it live again with \`rollback('${two.name}')`,
    )

    await expect(hook.rollback('../repo')).rejects.toThrow(`It has ${two.name}, ${one.name}.`)
    await hook.rollback(two.name)
    expect((await send(second)).status).toBe(200)
    expect(notes()).toEqual(['one push', 'two push', 'one rollback', 'two rollback'])
  })

  test('the release that it left is the first to be removed', async () => {
    const { send, first, commit, hook, live } = await releasing({ keep: 2 })
    await send(first)
    await send(commit({ 'page.txt': 'two' }))
    await hook.rollback()
    await send(commit({ 'page.txt': 'three' }))
    await hook.rollback()
    expect([live(), (await hook.list()).length]).toEqual(['one', 2])
  })

  test("its commands do not inherit the app's secret, even before any delivery", async () => {
    const { root, url, first, commit } = forge()
    const options = { root: join(root, 'www'), url, branch: 'main' }
    for (const push of [() => first, () => commit({})]) await callHook(release(options), push())
    vi.stubEnv('WEBHOOK_SECRET', SECRET)
    const hook = release({ ...options, restart: note('[$WEBHOOK_SECRET]') })
    await (
      await receiver(hook)
    ).app.ready
    await hook.rollback()
    expect(read(root, 'notes')).toBe('[]\n')
  })

  test('skips a release that was rolled back, and returns if the check fails', async () => {
    const health = { shell: 'test ! -e ../../../sick-$(cat page.txt)', withinMs: 0 }
    const { send, first, commit, hook, root, live } = await releasing({ health })
    await send(first)
    await send(commit({ 'page.txt': 'two' }))
    await hook.rollback()
    const third = commit({ 'page.txt': 'three' })
    await send(third)
    write(root, { 'sick-one': '' })
    await expect(hook.rollback()).rejects.toThrow('Switched back')
    expect([live(), (await hook.list()).length]).toEqual(['three', 3])
    expect((await send(third)).status).toBe(200)
  })
})

describe('the root', () => {
  test("another tool's release is switched back to, and never removed", async () => {
    const { send, commit, url, www, live } = await releasing({ health: unlessSick, keep: 1 })
    write(www, { 'releases/20200101/page.txt': 'theirs' })
    symlinkSync(join(www, 'releases/20200101'), join(www, 'current'))
    expect([(await send(commit({ sick: '' }))).status, live()]).toEqual([500, 'theirs'])
    rmSync(join(url, 'sick'))
    expect([(await send(commit({}))).status, live()]).toEqual([200, 'one'])
    expect(read(www, 'releases/20200101/page.txt')).toBe('theirs')
  })

  test('a stray file in `repo/` is in no release, and in the way of none', async () => {
    const { send, first, commit, www, live } = await releasing()
    await send(first)
    write(www, { 'repo/docs/stray': '', 'repo/stray': '' })
    expect([(await send(commit({ docs: 'a file' }))).body, live('docs')]).toEqual(['OK', 'a file'])
    expect(existsSync(join(www, 'current/stray'))).toBe(false)
  })

  const outside = { version: 1, releases: [{ name: '../..', sha: '' }], failed: [], rolledBack: [] }
  test.each([
    ['current/page.txt', '', /current is not a link/],
    ['hookline-releases.json', '{"version":2}', /format version 2/],
    ['hookline-releases.json', '{"vers', /is damaged/],
    ['hookline-releases.json', JSON.stringify(outside), /is damaged/],
  ])('%s with %j is refused', async (name, text, message) => {
    const { send, first, www } = await releasing()
    write(www, { [name]: text })
    expect((await send(first)).body).toMatch(message)
    expect(existsSync(join(www, 'repo'))).toBe(false)
  })

  test('it may be a link, be named `Release`, follow tags, and get another `url`', async () => {
    const { root, url, payload } = forge()
    const other = forge(root, 'other')
    mkdirSync(join(root, 'disk'))
    symlinkSync('disk', join(root, 'www'))
    git(url, 'tag', '--annotate', '--message=One', 'v1')
    await callHook(
      { Release: { root: join(root, 'www'), url, tag: 'v*' } },
      payload('refs/tags/v1'),
    )
    expect(read(root, 'disk/current/page.txt')).toBe('one')
    const push = other.commit({ 'page.txt': 'other' })
    await callHook({ Release: { root: join(root, 'www'), url: other.url } }, push)
    expect(read(root, 'disk/current/page.txt')).toBe('other')
  })
})

test.each([
  [{ root: undefined }, /`release.root`/],
  [{ tag: undefined }, /`release.tag` is undefined/],
  [{ branch: undefined }, /`release.branch` is undefined/],
  [{ workTree: 'x' }, /has no option `workTree`/],
  [{ keep: 0 }, /`release.keep`/],
  [{ shared: '.env' }, /must be a list/],
  ...['../x', 'a/../../x', '/etc', '', './', 'REVISION', 1].map((path) => [
    { shared: [path] },
    /`release.shared\[0\]`/,
  ]),
  [{ shared: ['a/b', './a/'] }, /"a" covers already/],
  [{ build: 'make' }, /`release.build.*use `shell`/],
  [{ health: 'localhost:80' }, /must be an http\(s\) URL/],
  [{ health: { withinMs: 1 } }, /either a `url` or a `command`/],
  [{ health: { url: 'http://localhost', command: ['true'] } }, /not both/],
  [{ health: { command: ['true'], withinMs: '1s' } }, /withinMs/],
])('%j is refused at once', (options, message) => {
  expect(() => release({ root: 'www', ...options })).toThrow(message)
})
