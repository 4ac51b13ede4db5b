import { existsSync, readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { clone, deploy, release, run } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { expect, test, vi } from 'vitest'
import { createAccess } from '../../src/hooks/git/credentials.js'
import { commandLines, forge, git, gitServer, loginGuard, read, receiver, write } from './forge.js'

const TOKEN = "ghs_a'private$token"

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
