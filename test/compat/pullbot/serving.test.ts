import { hostname } from 'node:os'
import { expect, test } from 'vitest'
import { hookline } from '../../server/command.js'
import { sharedServer } from '../shared-server.js'
import { ref, repo, withNotify } from './notifying.js'
import { HOSTILE } from './shell.js'

const { home, use } = sharedServer(['trace', 'out'])
const serve = async (ini) => withNotify(await use(ini))

const forAll = (command, own = '') =>
  `[pullbot]\n${own}\n[repos]\nsite.path = .\n*.cmd = ${command}\n[subscriptions]\nall.url = *\nall.subs = site\n`

test("runs every match of this host's section in sorted order, past failures", async () => {
  const server = await serve(
    `[repos]
A.path = .
b.path = .
lost.path = absent
b.cmd = echo b >>trace; false
*.cmd = echo %(subscriber)s >>trace
[subscriptions]
0.url = *
0.subs = b
[subscriptions:${hostname()}]
9.url = /SSH:.*connect/
9.subs = a+refs/tags/*, A+refs/heads/*
10.url = *.git
10.subs = lost,
  b
`,
  )
  const fromGitLab = { object_kind: 'push', ref, repository: { url: repo } }
  expect(await server.notify(fromGitLab)).toMatchObject({ repo, success: 1, fail: 2 })
  expect(home.read('trace')).toBe('b\nA\n')
  await server.printed(/error .*lost: .*absent/)
})

test('hostile values reach the command as they were sent', async () => {
  const command = `printf '%%s|' %(ref)s "%(repo)s" '%(ref)s' >out\n  cat >>out <<'EOF'\n  %(repo)s\n  EOF`
  const { notify } = await serve(forAll(command))
  for (const value of HOSTILE) {
    expect(await notify({ repo: value, ref: value })).toMatchObject({ ref: value, success: 1 })
    expect(home.read('out')).toBe(`${value}|${value}|${value}|${value}\n`)
  }
  expect(home.read('pwned')).toBeUndefined()
})

test('a notification that is unfit runs nothing, and the log says why', async () => {
  const server = await serve(forAll("sh -c 'echo %(ref)s >>trace'"))
  const refs = [undefined, 7, '-x', `${ref}\0`, ref.padEnd(4097, 'x'), ...HOSTILE]
  for (const payload of [[], { ref }, ...refs.map((one) => ({ repo, ref: one }))]) {
    expect(await server.notify(payload)).toBe('400 payload-invalid')
  }
  await server.printed(/for site, its ref .* and `sh` in the command could run it as code/)
  expect(await server.notify({ repo, ref })).toMatchObject({ success: 1 })
  expect([home.read('trace'), home.read('pwned')]).toEqual([`${ref}\n`, undefined])
})

test('takes one notification at a time, with the secret of [pullbot]', async () => {
  const ini = forAll('mkdir busy && sleep 0.05 && rmdir busy', 'secret = s3')
  const { notify } = await serve(ini)
  const withToken = (token) => notify({ repo, ref }, { 'x-gitlab-token': token })
  expect(await notify({ repo, ref })).toBe('403 signature-missing')
  expect(await withToken('other')).toBe('403 signature-mismatch')
  const answers = await Promise.all(['s3', 's3', 's3'].map(withToken))
  expect(answers.map(({ success }) => success)).toEqual([1, 1, 1])
})

test('a placeholder keeps its value when the secret is a part of that', async () => {
  const ini = forAll('echo %(repo)s >out; echo %(repo)s >&2', 'secret = connect-web')
  const server = await serve(ini)
  const earlier = server.output().length
  const args = ['send', server.url, '--provider', 'gitlab', '--repository', repo]
  const { code } = await hookline(args, { env: { WEBHOOK_SECRET: 'connect-web' } })
  expect([code, home.read('out')]).toEqual([0, `${repo}\n`])
  await server.printed(/2222\/\*\*\*\/apache-config/)
  expect(server.output().slice(earlier)).not.toContain('connect-web')
})

test("says so when no section is this host's", async () => {
  const { notify } = await serve('[subscriptions:other.invalid]\na.url = *\na.subs = b')
  expect(await notify({ repo, ref })).toMatchObject({ status: ['no subscriptions'], success: 0 })
})
