import { expect, test } from 'vitest'
import { eventually, freePort, listening } from '../../support/processes.js'
import { hookline, launch } from '../../server/command.js'
import { newHome } from './remotes.js'
import { SAMPLE, site, url } from './samples.js'

test('check prints what will happen, and no secret', async () => {
  const { code, stdout, stderr } = await hookline(['check', '-c', 'a'], { files: { a: SAMPLE } })
  expect([code, stderr]).toEqual([0, ''])
  expect(stdout).toContain('Format: git-auto-deploy\nListens on: http://0.0.0.0:8080\n')
  expect(stdout).toContain(`
  ${url}
    Needs its secret-token
    Only if header x-token is ***
    Only if payload commits is set
    Only if payload ref is "refs/heads/master"
    Runs make stop
    Resets ~/site to origin/master
    Runs echo pre #1
    Runs make
    Runs echo post
`)
})

test('flags that are not supported are named', async () => {
  const args = ['check', 'a', '-d', '--ssh-keyscan', '--ws-port', '1']
  const { code, stderr } = await hookline(args, { files: { a: site() } })
  expect(code).toBe(2)
  expect(stderr).toMatch(/-d: This flag is not supported.*\n.*--ssh-keyscan: .*\n.*--ws-port: /)
})

test('its flags work as typed, with the config in GAD_CONFIG', async () => {
  const home = newHome()
  const port = await freePort()
  const flags = `-q --host 127.0.0.1 --port ${port} --pid-file pid --log-file log --log-level INFO`
  const server = launch(['serve', ...flags.split(' ')], {
    folder: home.folder,
    files: { a: { ...site({ 'secret-token': 'x' }), port: 1 } },
    env: { GAD_CONFIG: 'a' },
  })
  await listening(port)
  await eventually(() => expect(home.read('log')).toContain(`127.0.0.1:${port}`))
  expect([home.read('pid'), server.output()]).toEqual([`${server.child.pid}\n`, ''])
})
