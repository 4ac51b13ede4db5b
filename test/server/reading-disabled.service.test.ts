import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { post } from '../support/http.js'
import { hooks, ini, own, repositories, signedWith } from './broken-hooks.js'
import { startServer } from './command.js'

describe('the server', () => {
  const push = (name) =>
    JSON.stringify({ ref: 'a', repository: { url: `https://example.test/${name}` } })

  test.each([
    ['hookline', own('{ secret: "", access: all, hook: { Run: { shell: touch dead } } }'), '/'],
    ['adnanh', hooks(signedWith('')), '/hooks/'],
    ['git-auto-deploy', repositories({ 'secret-token': '' }), '/'],
    ['pullbot', ini('dead.subs = dead+/(?=a)/'), '/'],
  ])('serves the rest of a config in the %s format', async (_, config, prefix) => {
    const server = await startServer(['config'], { files: { config } })
    const send = (name) =>
      post(server.url + prefix + name, push(name), { 'x-github-event': 'push' })
    expect(server.output()).toMatch(/dead\)? is disabled/)
    expect((await send('dead')).status).toBe(500)
    expect(await server.reload()).toBe(false)
    expect((await send('good')).status).toBe(200)
    expect(['dead', 'good'].filter((name) => existsSync(join(server.folder, name)))).toEqual([
      'good',
    ])
  })
})
