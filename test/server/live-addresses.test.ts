import { expect, test } from 'vitest'
import { SECRET } from '../support/app.js'
import { githubHeaders, post, serve } from '../support/http.js'
import { eventually } from '../support/processes.js'
import { checked } from './checking.js'
import { running, serving } from './routes.js'

const routes = {
  '/alone': running('true', { access: 'github-live' }),
  '/rule': running('true', { access: [{ deny: '192.0.2.13' }, { allow: ['github-live'] }] }),
  '/built-in': running('true', { access: 'github' }),
}

test('`github-live` follows one list for the whole server, across reloads', async () => {
  const requests = []
  const api = await serve((req, res) => {
    requests.push(req.url)
    res.setHeader('content-type', 'application/json')
    res.end(JSON.stringify({ hooks: ['192.0.2.0/24'] }))
  })
  const server = await serving({ trustProxy: 'loopback', routes }, { env: { GITHUB_API_URL: api } })
  const statuses = (ip) =>
    Promise.all(
      Object.keys(routes).map(async (path) => {
        const headers = { ...githubHeaders('{}', SECRET), 'x-forwarded-for': ip }
        return (await post(server.url + path, '{}', headers)).status
      }),
    )
  await eventually(async () => expect(await statuses('192.0.2.1')).toEqual([200, 200, 403]))
  expect(await server.reload()).toBe(true)
  expect(await statuses('192.0.2.13')).toEqual([200, 403, 403])
  expect(await statuses('140.82.115.1')).toEqual([403, 403, 200])
  expect(requests).toEqual(['/meta'])
})

test('`check` accepts it', async () => {
  const result = await checked({ routes })
  expect(result.errors).toBe('')
  expect(result.routes[0]).toContain('Addresses: github-live')
})
