import { existsSync, readdirSync, rmSync, statSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { clone } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { describe, expect, test, vi } from 'vitest'
import { forge, git, gitServer, head, loginGuard, read, receiver, write } from './forge.js'
import { skipRetryWaits } from './forge.js'

const TOKEN = 'a-private-token'
const withLogin = (origin, token = TOKEN) => origin.replace('//', `//me:${token}@`)

const requireLogin = loginGuard(`me:${TOKEN}`)

/** Puts an `ssh` on the path that notes its arguments, and by default serves from this machine. */
function mockSsh(root, action = 'for last; do :; done; exec sh -c "git ${last#git-}"') {
  write(root, { 'bin/ssh': `#!/bin/sh\necho "$*" >> ${root}/ssh-calls\n${action}` }, 0o755)
  vi.stubEnv('PATH', `${root}/bin:${process.env.PATH}`)
  return () => read(root, 'ssh-calls').trim().split('\n')
}

test('a fetch is tried again, and an unreachable remote leaves the tree as it was', async () => {
  const { root, workTree, first, commit } = forge()
  skipRetryWaits()
  let failures = 1
  const origin = await gitServer(root, (req) => failures-- > 0 && req.socket.destroy())
  const url = `${withLogin(origin)}/site`
  const { send, logText } = await receiver(clone({ url, workTree, branch: 'main' }))
  expect((await send(first)).status).toBe(200)

  failures = Infinity
  const push = commit({ 'page.txt': 'two' })
  const { status, body } = await send(push)
  expect([status, head(workTree)]).toEqual([500, first.after])
  expect(body).toMatch(/git fetch.*exited with code 128: fatal: unable to access/)
  expect(logText().match(/tried again/g)).toHaveLength(3)
  expect(body + logText()).not.toContain(TOKEN)

  failures = 0
  expect([(await send(push)).status, head(workTree)]).toEqual([200, push.after])
})

test('a first clone from a wrong URL does not stand in the way of the right one', async () => {
  const { root, url, workTree, first } = forge()
  const wrong = `${await gitServer(root, requireLogin)}/typo`
  await expect(callHook(clone({ url: wrong, workTree, branch: 'main' }), first)).rejects.toThrow()
  await callHook(clone({ url, workTree }), first)
  expect([head(workTree), git(workTree, 'remote', 'get-url', 'origin')]).toEqual([first.after, url])
})

test('a missing or wrong password fails at once, and no askpass program is asked', async () => {
  const { root, workTree, first } = forge()
  const origin = await gitServer(root, requireLogin)
  write(root, { askpass: `#!/bin/sh\ntouch ${root}/asked` }, 0o755)
  for (const name of ['GIT_ASKPASS', 'SSH_ASKPASS']) vi.stubEnv(name, join(root, 'askpass'))
  for (const [base, message] of [
    [origin, 'could not read Username'],
    [withLogin(origin, 'wrong'), 'Authentication failed'],
  ]) {
    const { send, logText } = await receiver(clone({ url: `${base}/site`, workTree }))
    const { body } = await send(first)
    expect(body).toContain(message)
    expect(body + logText()).not.toMatch(/tried again|wrong/)
  }
  expect(existsSync(join(root, 'asked'))).toBe(false)
})

test('submodules follow, with a login that is neither stored nor logged', async () => {
  const { root, url, workTree, commit } = forge()
  const library = forge(root, 'library')
  git(url, '-c', 'protocol.file.allow=always', 'submodule', 'add', '--quiet', '../library', 'lib')
  const remote = `${withLogin(await gitServer(root, requireLogin))}/site`
  const { send, logText } = await receiver(clone({ url: remote, workTree, submodules: true }))
  expect(await send(commit({}))).toMatchObject({ status: 200 })
  expect(read(workTree, 'lib/page.txt')).toBe('one')

  library.commit({ 'page.txt': 'two' })
  git(join(url, 'lib'), 'pull', '--quiet')
  expect(await send(commit({}))).toMatchObject({ status: 200 })
  expect(read(workTree, 'lib/page.txt')).toBe('two')

  const files = readdirSync(workTree, { recursive: true }).map((name) => join(workTree, name))
  expect(files.filter((file) => statSync(file).isFile() && read(file).includes(TOKEN))).toEqual([])
  expect(logText()).not.toContain(TOKEN)

  git(join(workTree, 'lib'), 'commit', '--quiet', '--allow-empty', '--message=Local')
  expect((await send(commit({}))).body).toMatch(/lib has commits that are on no branch/)
})

test('submodules work with `gitDir`, and settings in the environment still count', async () => {
  const { root, url, workTree, commit } = forge()
  forge(root, 'library')
  git(url, '-c', 'protocol.file.allow=always', 'submodule', 'add', '--quiet', '../library', 'lib')
  vi.stubEnv('GIT_CONFIG_COUNT', '1')
  vi.stubEnv('GIT_CONFIG_KEY_0', 'protocol.file.allow')
  vi.stubEnv('GIT_CONFIG_VALUE_0', 'always')
  const gitDir = join(root, 'private')
  const hook = clone({ url, workTree, gitDir, submodules: true, strategy: 'reset' })
  await callHook(hook, commit({}))
  write(workTree, { 'lib/page.txt': 'mine' })
  await callHook(hook, commit({}))
  expect(read(workTree, 'lib/page.txt')).toBe('one')
})

describe('ssh', () => {
  test('an unknown host key fails at once with its message', async () => {
    const { root, workTree, first } = forge()
    const calls = mockSsh(root, 'echo "Host key verification failed." >&2; exit 255')
    const hook = clone({ url: 'git@localhost:site', workTree })
    await expect(callHook(hook, first)).rejects.toThrow('Host key verification failed')
    expect(calls()).toEqual([expect.stringContaining('-o BatchMode=yes')])
  })

  test.each([
    ['GIT_SSH_COMMAND', () => 'ssh -i own'],
    ['GIT_SSH', (root) => join(root, 'bin/ssh')],
    ['GIT_CONFIG_GLOBAL', (root) => join(root, 'config')],
  ])('a command given through %s is left as it is', async (name, value) => {
    const { root, url, workTree, first } = forge()
    const calls = mockSsh(root)
    write(root, { config: '[core]\nsshCommand = ssh -i own' })
    vi.stubEnv(name, value(root))
    await callHook(clone({ url: `git@localhost:${url}`, workTree }), first)
    expect(head(workTree)).toBe(first.after)
    expect(calls().join()).not.toContain('BatchMode')
  })
})

describe('without `url`', () => {
  test("a verified delivery's URL is used, and from then on the tree's own", async () => {
    const { root, url, workTree, first, commit } = forge()
    mockSsh(root)
    const repository = { clone_url: url, ssh_url: `git@localhost:${url}` }
    const open = await receiver(clone({ workTree }), { secret: false })
    const refused = await open.send({ ...first, repository })
    expect(refused.body).toContain('only from a verified delivery')
    expect(existsSync(workTree)).toBe(false)

    const { send } = await receiver(clone({ workTree }))
    expect((await send({ ...first, repository })).status).toBe(200)
    expect(git(workTree, 'remote', 'get-url', 'origin')).toBe(repository.ssh_url)
    const push = { ...commit({ 'page.txt': 'two' }), repository }
    expect([(await open.send(push)).status, head(workTree)]).toEqual([200, push.after])
  })

  test('an https URL is used', async () => {
    const { root, workTree, first } = forge()
    write(root, { config: `[url "${root}/"]\ninsteadOf = https://localhost/` })
    vi.stubEnv('GIT_CONFIG_GLOBAL', join(root, 'config'))
    const repository = { clone_url: 'https://localhost/site' }
    await callHook(clone({ workTree }), { ...first, repository })
    expect(head(workTree)).toBe(first.after)
  })

  test('no other transport is, and nothing that looks like an option', async () => {
    const { root, url, workTree, first } = forge()
    mockSsh(root)
    const served = `${await gitServer(root)}/site`
    const { send } = await receiver(clone({ workTree }))
    const options = ['--upload-pack=true', 'ssh://-oProxyCommand=true/x', 'git@-oX:a', 'git@a:-x']
    for (const clone_url of [url, `file://${url}`, served, 'ext::true', 'fd::1', ...options]) {
      const { body } = await send({ ...first, repository: { clone_url } })
      expect(body).toContain('no https or ssh URL')
    }
    expect(existsSync(workTree)).toBe(false)
  })
})

test("another repository's push declines, and any spelling of this one's counts", async () => {
  const { root, url, workTree, first } = forge()
  mockSsh(root)
  const { send } = await receiver(clone({ url: `git@localhost:${url}`, workTree }))
  const from = (clone_url) => send({ ...first, repository: { full_name: 'x', clone_url } })
  expect((await from('https://localhost/octo/other.git')).status).toBe(202)
  expect((await from(`https://localhost${url}.git`)).status).toBe(200)
  rmSync(workTree, { recursive: true })
  // On another host, `url` may be a mirror.
  expect((await from('https://forge.example/octo/site.git')).status).toBe(200)
})

describe('a renamed repository', () => {
  const redirecting = (root) =>
    gitServer(root, (req, res) => {
      if (!req.url.startsWith('/old/')) return false
      return res.writeHead(301, { location: req.url.replace('old', 'site') }).end()
    })
  const about = (push, clone_url) => ({ ...push, repository: { full_name: 'new', clone_url } })

  test('is followed through a redirect, and its neighbour gets a warning', async () => {
    const { root, workTree, first, commit } = forge()
    const origin = await redirecting(root)
    const { send, logs } = await receiver(clone({ url: `${origin}/old`, workTree, branch: 'main' }))
    expect((await send(about(first, `${origin}/other.git`))).status).toBe(202)
    expect(logs).toContainEqual({ level: 'warn', message: expect.stringContaining('update `url`') })
    expect((await send(about(first, `${origin}/site.git`))).status).toBe(200)

    // The tree's own remote is the old URL.
    for (const options of [{}, { url: `${origin}/site` }]) {
      const push = about(commit({}), `${origin}/site.git`)
      await callHook(clone({ workTree, branch: 'main', ...options }), push)
      expect(head(workTree)).toBe(push.after)
    }
  })

  test('over ssh, is followed if both names list the same refs', async () => {
    const { root, url, workTree, first } = forge()
    mockSsh(root, `cd ${root}; for last; do :; done; exec sh -c "git \${last#git-}"`)
    symlinkSync(url, join(root, 'old'))
    forge(root, 'other').commit({})
    const { send } = await receiver(clone({ url: 'git@localhost:old', workTree, branch: 'main' }))
    expect((await send(about(first, 'https://localhost/other.git'))).status).toBe(202)
    expect((await send(about(first, 'https://localhost/site.git'))).status).toBe(200)
  })
})

test.each([
  [{ workTree: undefined }, /`clone.workTree` must be/],
  [{ branch: 'a', tag: 'b' }, /not both/],
  [{ branch: 'release/*' }, /one branch's short name/],
  [{ branch: 'refs/heads/main' }, /one branch's short name/],
  [{ remote: '--mirror' }, /`clone.remote`/],
  [{ strategy: 'rebase' }, /'pull' or 'reset'/],
  [{ submodules: 'yes' }, /true or false/],
  [{ gitDir: 'tree' }, /must not be the `workTree`/],
  [{ url: 'https://me:pass/word@localhost/x' }, /^(?!.*pass\/word).*Percent-encode/],
  [{ work_tree: 'x' }, /Did you mean `workTree`/],
])('%j is refused at once', (options, message) => {
  expect(() => clone({ workTree: 'tree', ...options })).toThrow(message)
})
