import { existsSync, mkdirSync, readdirSync, rmSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { clone } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { describe, expect, test } from 'vitest'
import { deletion, forge, git, head, read, receiver, write } from './forge.js'
import { cloned, following } from './following.js'

test('clones, then follows the remote whatever order deliveries come in', async () => {
  const cwd = process.cwd()
  const { send, commit, first, workTree } = await cloned({})
  expect(read(workTree, 'page.txt')).toBe('one')
  const second = commit({ 'page.txt': 'two' })
  const third = commit({ 'page.txt': 'three' })
  for (const push of [second, third, first]) {
    expect((await send(push)).status).toBe(200)
    expect(head(workTree)).toBe(third.after)
  }
  expect(git(workTree, 'status', '--short', '--branch')).toBe('## main...origin/main')
  expect(process.cwd()).toBe(cwd)
})

test('a ping syncs, into an empty folder too', async () => {
  const { send, workTree } = await following()
  mkdirSync(workTree)
  expect((await send({ zen: 'Hello' }, 'ping')).status).toBe(200)
  expect(read(workTree, 'page.txt')).toBe('one')
})

test.each([{ branch: 'main' }, { tag: '*' }, {}])(
  '%j: a ping finds an empty remote',
  async (options) => {
    const { root, workTree } = forge()
    git(root, 'init', '--quiet', '--bare', 'empty')
    const { send, logText } = await receiver(
      clone({ url: join(root, 'empty'), workTree, ...options }),
    )
    expect([(await send({}, 'ping')).status, existsSync(workTree)]).toEqual([202, false])
    expect(logText()).toContain('the remote has no')
  },
)

test('a ping tells of a branch that the remote lacks', async () => {
  const { send, workTree } = await following({ branch: 'master' })
  expect((await send({}, 'ping')).body).toMatch(/no branch "master".*such as "main"/)
  expect(existsSync(workTree)).toBe(false)
})

test.each(['ping', 'push'])('a %s clones a SHA-256 repository', async (event) => {
  const { root, workTree, first } = forge()
  const url = join(root, 'modern')
  git(root, 'init', '--quiet', '--object-format=sha256', '--initial-branch=main', url)
  git(url, 'commit', '--quiet', '--allow-empty', '--message=First')
  await callHook(clone({ url, workTree }), { ref: first.ref, after: head(url) }, { event })
  expect(head(workTree)).toBe(head(url))
})

test.each([{ branch: 'main' }, {}])('%j declines all else, and writes nothing', async (options) => {
  const { send, payload, first, workTree, logText } = await following(options)
  const others = [payload('refs/heads/dev'), payload('refs/tags/main'), deletion(first)]
  for (const push of others) expect((await send(push)).reason).toBe('declined')
  expect((await send(first, 'issues')).reason).toBe('declined')
  expect(existsSync(workTree)).toBe(false)
  expect(logText()).toMatch(/it follows .*"main", and the delivery pushes branch "dev"/)
  expect(logText()).toContain('deletes branch "main"')
})

test('with no branch it follows the default branch, even when that changes', async () => {
  const { send, commit, first, url, workTree } = await following()
  await send(first)
  git(url, 'switch', '--quiet', '--create', 'trunk')
  const push = commit({ 'page.txt': 'trunk' })
  expect([(await send(first)).status, (await send(push)).status]).toEqual([202, 200])
  expect(git(workTree, 'branch', '--show-current')).toBe('trunk')
})

describe.each([
  ['a force-push', (url) => git(url, 'commit', '--quiet', '--amend', '--message=Rewritten')],
  ['a rewind', (url) => git(url, 'reset', '--hard', 'HEAD~')],
])('after %s', (_name, rewrite) => {
  test.each(['pull', 'reset'])('%s', async (strategy) => {
    const { send, commit, payload, url, workTree } = await following({ strategy })
    const before = commit({ 'page.txt': 'two' })
    await send(before)
    rewrite(url)
    const { status, body } = await send(payload())
    if (strategy === 'reset') return expect([status, head(workTree)]).toEqual([200, head(url)])
    expect([status, head(workTree)]).toEqual([500, before.after])
    expect(body).toMatch(/Cannot fast-forward "main".*strategy: 'reset'/)
  })
})

describe('a dirty tree', () => {
  test('pull carries local changes along', async () => {
    const { send, commit, workTree } = await cloned({})
    write(workTree, { 'other.txt': 'mine', 'upload.txt': 'mine' })
    expect((await send(commit({ 'page.txt': 'two' }))).status).toBe(200)
    const texts = ['page.txt', 'other.txt', 'upload.txt'].map((name) => read(workTree, name))
    expect(texts).toEqual(['two', 'mine', 'mine'])
  })

  test.each(['page.txt', 'untracked', 'ignored'])('pull will not overwrite %s', async (name) => {
    const { send, commit, first, workTree } = await cloned({})
    write(workTree, { [name]: 'mine', '.git/info/exclude': 'ignored' })
    const { status, body } = await send(commit({ [name]: 'theirs' }))
    expect([status, read(workTree, name), head(workTree)]).toEqual([500, 'mine', first.after])
    expect(body).toContain(name)
  })

  test.each(['main', '--detach'])('pull keeps a commit made on %s', async (place) => {
    const { send, commit, workTree } = await cloned({})
    git(workTree, 'checkout', '--quiet', place)
    git(workTree, 'commit', '--quiet', '--allow-empty', '--message=Local')
    const local = head(workTree)
    expect([(await send(commit({}))).status, head(workTree)]).toEqual([500, local])
  })

  test('reset resets tracked files and keeps untracked ones', async () => {
    const { send, commit, workTree } = await cloned({ strategy: 'reset' })
    write(workTree, { 'page.txt': 'mine', 'other.txt': 'mine', 'uploads/a': 'mine' })
    expect((await send(commit({ 'page.txt': 'two' }))).status).toBe(200)
    const texts = ['page.txt', 'other.txt', 'uploads/a'].map((name) => read(workTree, name))
    expect(texts).toEqual(['two', 'other', 'mine'])
  })

  test.each(['pull', 'reset'])(
    '%s will not put a link over a folder of uploads',
    async (strategy) => {
      const { send, commit, first, url, workTree } = await cloned({ strategy })
      write(workTree, { 'up[l]oads/a': 'mine', '.git/info/exclude': 'a' })
      symlinkSync('elsewhere', join(url, 'up[l]oads'))
      const { status, body } = await send(commit({}))
      expect([status, read(workTree, 'up[l]oads/a'), head(workTree)]).toEqual([
        500,
        'mine',
        first.after,
      ])
      expect(body).toContain('up[l]oads')
    },
  )

  test('reset puts a file in the place of a tracked folder or an untracked file', async () => {
    const { send, commit, url, workTree } = await following({ strategy: 'reset' })
    await send(commit({ 'docs/a': 'tracked' }))
    write(workTree, { 'made.lock': 'by the build' })
    rmSync(join(url, 'docs'), { recursive: true })
    await send(commit({ docs: 'theirs', 'made.lock': 'theirs' }))
    expect([read(workTree, 'docs'), read(workTree, 'made.lock')]).toEqual(['theirs', 'theirs'])
  })
})

describe('tags', () => {
  test("checks out the pushed tag's commit, also once the tag has moved", async () => {
    const { send, commit, payload, first, url, workTree } = await following({ tag: 'v*' })
    git(url, 'tag', '--annotate', '--message=One', 'v1')
    const later = commit({ 'page.txt': 'two' })
    git(url, 'tag', 'nightly')
    for (const other of [later, payload('refs/tags/nightly'), deletion(payload('refs/tags/v1'))]) {
      expect((await send(other)).status).toBe(202)
    }
    expect((await send(payload('refs/tags/v1'))).status).toBe(200)
    expect(head(workTree)).toBe(first.after)
    git(url, 'checkout', '--quiet', '--orphan', 'unrelated')
    const moved = commit({ 'page.txt': 'moved' })
    git(url, 'tag', '--force', 'v1')
    expect((await send(payload('refs/tags/v1'))).status).toBe(200)
    expect(head(workTree)).toBe(moved.after)
  })

  test('a tag and a branch of one name are kept apart', async () => {
    const { root, url, first, commit, payload } = forge()
    git(url, 'tag', 'main')
    const second = commit({ 'page.txt': 'two' })
    await callHook(clone({ url, workTree: join(root, 'b'), branch: 'main' }), second)
    await callHook(
      clone({ url, workTree: join(root, 't'), tag: 'main' }),
      payload('refs/tags/main'),
    )
    expect([head(join(root, 'b')), head(join(root, 't'))]).toEqual([second.after, first.after])
  })

  test('a ping takes the highest version, and declines while there is none', async () => {
    const { send, commit, url, workTree } = await following({ tag: 'v*' })
    expect((await send({}, 'ping')).status).toBe(202)
    for (const name of ['v1.10', 'v1.10-rc1', 'v1.9']) {
      commit({ 'page.txt': name })
      git(url, 'tag', name)
    }
    await send({}, 'ping')
    expect(read(workTree, 'page.txt')).toBe('v1.10')
  })

  test('a name that git would read as a refspec declines', async () => {
    const { send, first } = await following({ tag: '**' })
    for (const name of ['v1:refs/heads/main', '*', 'v1^{tree}', '../heads/main']) {
      expect((await send({ ...first, ref: `refs/tags/${name}` })).status).toBe(202)
    }
  })
})

test.each(['a;>x', '$(id>x)', '--upload-pack=id>x'])('%s stays text', async (name) => {
  const { root, commit, payload } = forge(undefined, name)
  const url = join(root, name)
  const { after } = commit({ 'page.txt': 'two' }, `${name} \`touch x\``)
  for (const [option, ref] of [
    ['branch', `refs/heads/${name}`],
    ['tag', `refs/tags/${name}`],
  ]) {
    git(url, 'update-ref', ref, after)
    const workTree = join(root, option)
    const { send } = await receiver(clone({ url, workTree, [option]: name }))
    expect(await send(payload(ref))).toMatchObject({ status: 200 })
    expect(head(workTree)).toBe(after)
  }
  expect(readdirSync(root, { recursive: true }).filter((path) => /(^|\/)x$/.test(path))).toEqual([])
})
