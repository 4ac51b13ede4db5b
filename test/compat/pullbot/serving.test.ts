import { hostname } from 'node:os'
import { pathToFileURL } from 'node:url'
import { describe, expect, test } from 'vitest'
import { post } from '../../support/http.js'
import { eventually } from '../../support/processes.js'
import { hookline, startServer } from '../../server/command.js'
import { newHome } from '../git-auto-deploy/remotes.js'
import { HOSTILE } from './shell.js'

const repo = 'ssh://git@git.example.net:2222/connect-web/apache-config.git'
const ref = 'refs/heads/prod'

const NAME_THE_HOST = `import os from 'node:os'
import { syncBuiltinESMExports } from 'node:module'
os.hostname = () => 'my.example.net'
syncBuiltinESMExports()
`

async function serveIn({ folder }, ini, { files = {}, ...options } = {}) {
  const server = await startServer(['pullbot.ini'], {
    folder,
    files: { 'pullbot.ini': ini, ...files },
    ...options,
  })
  async function notify(payload, headers = {}) {
    const answer = await post(`${server.url}/any`, JSON.stringify(payload), headers)
    return answer.status === 200 ? JSON.parse(answer.body) : `${answer.status} ${answer.reason}`
  }
  return { ...server, notify }
}

describe("the examples of Pullbot's manual", () => {
  const notification = { ref, total: 0, fail: 0, success: 1, status: [], repo }

  async function onItsHost(ini) {
    const home = newHome()
    const remote = home.remote(repo, 'prod')
    home.git('clone', repo, 'httpd')
    remote.commit('2')
    const files = {
      'host.mjs': NAME_THE_HOST,
      'init.d/httpd': '#!/bin/sh\nsleep 0.2; echo "$1 $(cat ~/httpd/version)" >>~/trace\n',
    }
    const env = { NODE_OPTIONS: `--import=${pathToFileURL(`${home.folder}/host.mjs`)}` }
    return { home, ...(await serveIn(home, ini, { files, env })) }
  }

  test('one subscription pulls its ref', async () => {
    const { home, notify } = await onItsHost(`[subscriptions:my.example.net]
apache.url = ${repo}
apache.subs = apache/example+refs/heads/prod

[repos]
apache/example.path = ~/httpd
*.cmd = git pull origin %(ref)s
`)
    expect(await notify({ repo, ref: 'refs/heads/test' })).toMatchObject({ success: 0, fail: 0 })
    expect(await notify({ repo: `${repo}2`, ref })).toMatchObject({ success: 0, fail: 0 })
    expect(home.read('httpd/version')).toBe('1')
    expect(await notify(notification)).toEqual(notification)
    expect(home.read('httpd/version')).toBe('2')
  })

  test('a second one restarts the web server afterwards, on any ref', async () => {
    const { home, notify } = await onItsHost(`[repos]
httpd.path = /
httpd.cmd = sh -c '( ~/init.d/httpd restart </dev/null & )'
apache/example.path = ~/httpd
*.cmd = git pull origin %(ref)s

[subscriptions:my.example.net]
00apache.url = ${repo}
00apache.subs = apache/example+refs/heads/prod

# The restart comes last.
99httpd.url = *connect-web*
99httpd.subs = httpd
`)
    expect(await notify(notification)).toMatchObject({ success: 2, fail: 0 })
    await eventually(() => expect(home.read('trace')).toBe('restart 2\n'))
    expect(await notify({ repo: 'git@a:connect-web/js', ref: 'x' })).toMatchObject({ success: 1 })
    await eventually(() => expect(home.read('trace')).toBe('restart 2\nrestart 2\n'))
  })
})

const forAll = (command, own = '') =>
  `[pullbot]\n${own}\n[repos]\nsite.path = .\n*.cmd = ${command}\n[subscriptions]\nall.url = *\nall.subs = site\n`

test("runs every match of this host's section in sorted order, past failures", async () => {
  const home = newHome()
  const server = await serveIn(
    home,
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
  const home = newHome()
  const command = `printf '%%s|' %(ref)s "%(repo)s" '%(ref)s' >out\n  cat >>out <<'EOF'\n  %(repo)s\n  EOF`
  const { notify } = await serveIn(home, forAll(command))
  for (const value of HOSTILE) {
    expect(await notify({ repo: value, ref: value })).toMatchObject({ ref: value, success: 1 })
    expect(home.read('out')).toBe(`${value}|${value}|${value}|${value}\n`)
  }
  expect(home.read('pwned')).toBeUndefined()
})

test('a notification that is unfit runs nothing, and the log says why', async () => {
  const home = newHome()
  const server = await serveIn(home, forAll("sh -c 'echo %(ref)s >>trace'"))
  const refs = [undefined, 7, '-x', `${ref}\0`, ref.padEnd(4097, 'x'), ...HOSTILE]
  for (const payload of [[], { ref }, ...refs.map((one) => ({ repo, ref: one }))]) {
    expect(await server.notify(payload)).toBe('400 payload-invalid')
  }
  await server.printed(/for site, its ref .* and `sh` in the command could run it as code/)
  expect(await server.notify({ repo, ref })).toMatchObject({ success: 1 })
  expect([home.read('trace'), home.read('pwned')]).toEqual([`${ref}\n`, undefined])
})

test('takes one notification at a time, with the secret and address of [pullbot]', async () => {
  const ini = forAll('mkdir busy && sleep 0.05 && rmdir busy', 'listen = 127.0.0.1:0\nsecret = s3')
  const { notify } = await serveIn(newHome(), ini, { listen: [] })
  const withToken = (token) => notify({ repo, ref }, { 'x-gitlab-token': token })
  expect(await notify({ repo, ref })).toBe('403 signature-missing')
  expect(await withToken('other')).toBe('403 signature-mismatch')
  const answers = await Promise.all(['s3', 's3', 's3'].map(withToken))
  expect(answers.map(({ success }) => success)).toEqual([1, 1, 1])
})

test('a placeholder keeps its value when the secret is a part of that', async () => {
  const home = newHome()
  const ini = forAll('echo %(repo)s >out; echo %(repo)s >&2', 'secret = connect-web')
  const server = await serveIn(home, ini)
  const args = ['send', server.url, '--provider', 'gitlab', '--repository', repo]
  const { code } = await hookline(args, { env: { WEBHOOK_SECRET: 'connect-web' } })
  expect([code, home.read('out')]).toEqual([0, `${repo}\n`])
  await server.printed(/2222\/\*\*\*\/apache-config/)
  expect(server.output()).not.toContain('connect-web')
})

test("says so when no section is this host's", async () => {
  const { notify } = await serveIn(
    newHome(),
    '[subscriptions:other.invalid]\na.url = *\na.subs = b',
  )
  expect(await notify({ repo, ref })).toMatchObject({ status: ['no subscriptions'], success: 0 })
})
