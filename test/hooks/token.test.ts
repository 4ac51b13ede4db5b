import { existsSync, readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { clone, deploy, release, run } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { expect, test, vi } from 'vitest'
import { createAccess } from '../../src/hooks/git/credentials.js'
import { commandLines, forge, git, gitServer, loginGuard, read, receiver, write } from './forge.js'
import { skipRetryWaits } from './forge.js'

const TOKEN = "ghs_a'private$token"

test('`email:token` is a Bitbucket Cloud API token', async () => {
  const { root, workTree, first } = forge()
  const origin = await gitServer(root, loginGuard(`x-bitbucket-api-token-auth:${TOKEN}`))
  const hook = clone({ url: `${origin}/site`, workTree, token: `me@example.com:${TOKEN}` })
  expect((await callHook(hook, first)).result).toBe(true)
})

test('after a 401 the token is tried as Bearer, which follows no redirect', async () => {
  const { root, workTree, first } = forge()
  let processes = ''
  const elsewhere = vi.fn(() => false)
  const other = await gitServer(root, elsewhere)
  const origin = await gitServer(root, (req, res) => {
    if (req.headers.authorization !== `Bearer ${TOKEN}`) return loginGuard('nobody')(req, res)
    processes += commandLines()
    return req.url.startsWith('/moved') && res.writeHead(302, { location: other + req.url }).end()
  })
  const from = (name) =>
    clone({ url: `${origin}/${name}`, workTree: workTree + name, token: TOKEN })
  expect((await callHook(from('site'), first)).result).toBe(true)
  await expect(
    callHook(from('moved'), { ...first, repository: { full_name: 'moved' } }),
  ).rejects.toThrow(/302|Authentication/)
  expect([elsewhere.mock.calls, processes.includes('private$token')]).toEqual([[], false])
})

test('a token serves git and submodules, and shows nowhere', async () => {
  const { root, url, workTree, commit } = forge()
  forge(root, 'library')
  git(url, '-c', 'protocol.file.allow=always', 'submodule', 'add', '--quiet', '../library', 'lib')
  write(root, { config: `[credential]\nhelper = store --file ${root}/saved` })
  vi.stubEnv('GIT_CONFIG_GLOBAL', join(root, 'config'))
  vi.stubEnv('DEPLOY_TOKEN', TOKEN)
  let processes = ''
  const guard = loginGuard(`x-access-token:${TOKEN}`)
  const origin = await gitServer(root, (req, res) => {
    if (req.method === 'POST') processes += commandLines()
    return guard(req, res)
  })
  const token = vi.fn(async () => `${TOKEN}\n`)
  const { send, logText } = await receiver([
    deploy({
      url: `${origin}/site`,
      workTree,
      token,
      submodules: true,
      beforePull: { shell: 'env > before' },
    }),
    run({ shell: 'env > later', cwd: workTree }),
  ])
  expect(await send(commit({}))).toMatchObject({ status: 200 })
  expect([read(workTree, 'lib/page.txt'), token.mock.calls.length]).toEqual(['one', 1])
  expect(processes).toContain(`${origin}/library`)
  const files = readdirSync(workTree, { recursive: true }).map((name) => join(workTree, name))
  const stored = files.filter((file) => statSync(file).isFile()).map((file) => read(file))
  expect([processes, logText(), ...stored].join()).not.toContain('private$token')
  expect(existsSync(join(root, 'saved'))).toBe(false)
})

test.each([
  ['deploy', (www, options) => deploy({ workTree: join(www, 'current'), ...options })],
  ['release', (root, options) => release({ root, ...options })],
])('%s: a relative submodule follows `url` from ssh to http', async (_name, create) => {
  const { root, url, commit } = forge()
  const library = forge(root, 'library')
  const www = join(root, 'www')
  write(root, { 'bin/ssh': `#!/bin/sh\ncd ${root}; git upload-pack site` }, 0o755)
  vi.stubEnv('GIT_SSH', join(root, 'bin/ssh'))
  await callHook(create(www, { url: 'git@127.0.0.1:site', branch: 'main' }), commit({}))

  write(root, { 'bin/ssh': '#!/bin/sh\necho Permission denied >&2; exit 255' })
  git(url, '-c', 'protocol.file.allow=always', 'submodule', 'add', '--quiet', '../library', 'lib')
  const origin = await gitServer(root, loginGuard(`x-access-token:${TOKEN}`))
  const hook = create(www, { url: `${origin}/site`, token: TOKEN, submodules: true })
  await callHook(hook, commit({}))
  library.commit({ 'page.txt': 'two' })
  git(join(url, 'lib'), 'pull', '--quiet')
  await callHook(hook, commit({}))
  expect(read(www, 'current/lib/page.txt')).toBe('two')
})

test.each([
  ['text', (origin, token) => ({ url: `${origin}/site`, token })],
  ['a function', (origin, token) => ({ url: `${origin}/site`, token: () => token })],
  ['a password', (origin, token) => ({ url: `${origin.replace('//', `//me:${token}@`)}/site` })],
])('as %s, it is masked when the remote repeats the login', async (name, options) => {
  skipRetryWaits()
  const { root, workTree, first } = forge()
  const origin = await gitServer(root, ({ headers: { authorization } }, res) => {
    if (!authorization) return res.writeHead(401, { 'www-authenticate': 'Basic' }).end()
    return res.writeHead(403, { 'content-type': 'text/plain' }).end(`Refused ${authorization}`)
  })
  const given = options(origin, `repeated-${name.replace(' ', '-')}`)
  const { send } = await receiver(clone({ workTree, branch: 'main', ...given }))
  const [, shown] = /Refused Basic (\S+)/.exec((await send(first)).body)
  expect(shown).toMatch(/^(eC1hY2Nlc3MtdG9rZW46|bWU6)\*\*\*.?=*$/)
})

test('in base64 or percent-encoded, it is neither inherited nor printed', async () => {
  const token = 'encoded/token=1'
  const logins = ['', 'a:', 'me:', 'you:'].map((user) => btoa(user + token))
  const spellings = [...logins, encodeURIComponent(token)]
  spellings.forEach((text, index) => vi.stubEnv(`SPELLING_${index}`, `Basic ${text}`))
  clone({ url: 'http://localhost/site', workTree: 'tree', token })
  const { logs } = await callHook(run({ shell: 'env | grep SPELLIN[G]_; cat' }), { spellings })
  const text = logs.map(({ message }) => message).join()
  expect(text).not.toContain('SPELLING_')
  expect(text.match(/\*\*\*/g)).toHaveLength(spellings.length)
})

test("a hook script among the repository's files does not run with it", async () => {
  const { root, url, workTree, commit } = forge()
  write(url, { 'hooks/post-checkout': '#!/bin/sh\nenv > ../seen' }, 0o755)
  const command = ['git', 'config', 'core.hooksPath', 'hooks']
  const hook = deploy({ url: `${await gitServer(root)}/site`, workTree, token: TOKEN, command })
  await callHook(hook, commit({}))
  await callHook(hook, commit({ 'page.txt': 'two' }))
  expect([read(workTree, 'page.txt'), existsSync(join(root, 'seen'))]).toEqual(['two', false])
})

test('it is not sent on when the remote redirects to another origin', async () => {
  const { root, workTree, first } = forge()
  const logins = []
  const elsewhere = await gitServer(root, (req, res) => {
    logins.push(req.headers.authorization)
    return loginGuard('nobody')(req, res)
  })
  const origin = await gitServer(root, (req, res) =>
    res.writeHead(301, { location: elsewhere + req.url }).end(),
  )
  const hook = clone({ url: `${origin}/site`, workTree, branch: 'main', token: TOKEN })
  await expect(callHook(hook, first)).rejects.toThrow('could not read Username')
  expect(logins).toEqual([undefined])
})

test.each([
  ['https://github.com/a/b', 'x-access-token'],
  ['https://bitbucket.org/a/b', 'x-token-auth'],
  ['https://me%40example.com@bitbucket.org/a/b', 'me@example.com'],
])('the user for %s is %s', (url, user) => {
  expect(createAccess(url, TOKEN).env.HOOKLINE_GIT_USER).toBe(user)
})

test.each([
  [() => undefined, /must be a token, but is undefined/],
  [() => Promise.reject(new Error('The vault is sealed')), /The vault is sealed/],
  [() => new Promise(() => {}), /timed out after 20 ms/],
])('a function that returns no token fails the run (%#)', async (token, message) => {
  const { root, first } = forge()
  const hook = release({ root: join(root, 'www'), url: 'http://localhost/x', token, timeoutMs: 20 })
  await expect(callHook(hook, first)).rejects.toThrow(message)
})

test.each([
  [{}, /needs an http\(s\) `url`/],
  [{ url: 'git@localhost:site' }, /needs an http\(s\) `url`/],
  [{ url: 'https://me:password@localhost/x' }, /not both/],
  [{ url: 'https://localhost/x', token: '' }, /must be a token/],
])('%j is refused at once', (options, message) => {
  expect(() => clone({ workTree: 'tree', token: TOKEN, ...options })).toThrow(message)
})
