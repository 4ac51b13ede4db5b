// Release, and the options that it shares with Deploy, in the server's own config.
import { expect, test } from 'vitest'
import { SECRET } from '../support/app.js'
import { checked } from './checking.js'

const url = 'https://git.example.com/octo/site.git'
const api = 'https://git.example.com/api/v1'
const configWith = (hook) => ({ routes: { '/': { secret: SECRET, access: 'all', hook } } })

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
