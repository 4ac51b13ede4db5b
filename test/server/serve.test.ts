import { expect, test } from 'vitest'
import { githubHeaders, post } from '../support/http.js'
import { hookline, startServer } from './command.js'

test('serves, reloads and checks a config', async () => {
  const files = { 'hooks.yaml': 'routes:\n  /site: { secret: abc, access: all }\n' }
  const server = await startServer(['hooks.yaml'], { files })
  expect((await post(`${server.url}/site`, '{}', githubHeaders('{}', 'abc'))).status).toBe(202)
  expect(await server.reload({ 'hooks.yaml': '{ "routes": { "/site": { "sekret": 1 } } }' })).toBe(
    false,
  )
  expect((await post(`${server.url}/site`, '{}', githubHeaders('{}', 'x'))).status).toBe(403)
  server.child.kill('SIGTERM')
  expect(await server.exited).toBe(0)
  expect((await hookline(['check', 'hooks.yaml'], { files })).stdout).toContain('/site')
})
