// Release, and the options that it shares with Deploy, in the server's own config.
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { forge, read, senderTo } from '../hooks/forge.js'
import { TOKEN, statusForge } from '../hooks/status-forge.js'
import { SECRET } from '../support/app.js'
import { eventually } from '../support/processes.js'
import { checked } from './checking.js'
import { startServer } from './command.js'

const url = 'https://git.example.com/octo/site.git'
const api = 'https://git.example.com/api/v1'
const configWith = (hook) => ({ routes: { '/': { secret: SECRET, access: 'all', hook } } })

test('Release deploys the commit at a dot path, and reports with a token from a variable', async () => {
  const [site, github] = [forge(), await statusForge()]
  const hook = [
    { When: { payload: { 'run.conclusion': 'success' } } },
    {
      Release: {
        root: 'live',
        url: site.url,
        branch: 'main',
        commit: 'run.head_sha',
        shared: ['uploads/'],
        build: { shell: 'env > environment', env: { KEY: { file: 'key' } } },
        health: { command: { shell: 'test "$KEY" = open', env: { KEY: { file: 'key' } } } },
        status: { api: github.api, token: { env: 'FORGE_TOKEN' } },
      },
    },
  ]
  const files = { 'etc/hooks.json': configWith(hook), 'etc/key': 'open\n' }
  const server = await startServer(['etc/hooks.json'], { files, env: { FORGE_TOKEN: TOKEN } })
  const { after, repository } = site.first
  site.commit({ 'page.txt': 'not tested yet' })
  const finished = (run) => senderTo(server.url)({ run, repository }, 'workflow_run')

  expect((await finished({ conclusion: 'success', head_sha: null })).reason).toBe('declined')
  await finished({ conclusion: 'success', head_sha: after })
  await eventually(() => expect(github.states()).toEqual(['pending', 'success']))
  const current = join(server.folder, 'etc/live/current')
  expect([github.posts[1].sha, read(current, 'page.txt')]).toEqual([after, 'one'])
  expect(read(current, 'environment')).toContain('KEY=open')
  expect(read(current, 'environment') + server.output()).not.toContain(TOKEN)
})

test('`check` shows no token, however it is given', async () => {
  const status = { api, token: 'status' }
  const { routes, errors } = await checked(
    configWith([
      { Release: { root: 'a', url, branch: 'main', token: 'git', status, catchUp: true } },
      { Deploy: { workTree: 'b', url, token: { env: 'T' }, status: { api } } },
      { Clone: { workTree: 'c', url, token: { file: 'token' } } },
      { Run: { shell: 'true', status } },
    ]),
    { name: 'hooks.json', env: { T: 'from-a-variable' }, files: { token: 'from-a-file\n' } },
  )
  expect(errors).toBe('')
  expect(routes.join().match(/token \*\*\*/g)).toHaveLength(3)
  expect(routes.join()).not.toMatch(/"git"|"status"|from-a/)
})

test.each([
  [{ Release: { url } }, /root/],
  [{ Release: { root: 'a', url, token: { env: 'UNSET' } } }, /UNSET is not set/],
  [{ Release: { root: 'a', url, token: '${TOKEN}' } }, /Variables are not expanded/],
  [{ Release: { root: 'a', url, token: 'x', status: {} } }, /status.api` is needed/],
  [{ Release: { root: 'a', url, branch: 'main', commit: 'sha', catchUp: true } }, /catchUp/],
  [{ Release: { root: 'a', shared: ['../up'] } }, /shared/],
  [{ Release: { root: 'a', health: { withinMs: 5 } } }, /health/],
  [{ Deploy: { workTree: 'a', command: { shell: 'make', status: { api } } } }, /status/],
  [{ Clone: { workTree: 'a', catchUp: true } }, /catchUp/],
])('%j is refused, with its line', async (hook, message) => {
  const { errors } = await checked(configWith(hook), { name: 'hooks.json' })
  expect(errors).toMatch(/^hooks\.json:\d+/)
  expect(errors).toMatch(message)
})
