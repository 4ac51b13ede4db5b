import { pathToFileURL } from 'node:url'
import { describe, expect, test } from 'vitest'
import { startServer } from '../../server/command.js'
import { eventually } from '../../support/processes.js'
import { newHome } from '../git-auto-deploy/remotes.js'
import { ref, repo, withNotify } from './notifying.js'

const NAME_THE_HOST = `import os from 'node:os'
import { syncBuiltinESMExports } from 'node:module'
os.hostname = () => 'my.example.net'
syncBuiltinESMExports()
`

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
    const options = { folder: home.folder, files: { ...files, ini }, env }
    return { home, ...withNotify(await startServer(['ini'], options)) }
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
test('listens on the address of [pullbot]', async () => {
  const files = { ini: '[pullbot]\nlisten = 127.0.0.1:0' }
  const { url, notify } = withNotify(await startServer(['ini'], { files, listen: [] }))
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:(?!8666$)/)
  expect(await notify({ repo, ref })).toMatchObject({ repo, ref })
})
