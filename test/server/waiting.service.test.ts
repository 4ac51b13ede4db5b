// What the server does only after a wait of its own.
import { renameSync, rmSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { signDelivery } from 'hookline/testing'
import { expect, test } from 'vitest'
import { SECRET } from '../support/app.js'
import { post } from '../support/http.js'
import { eventually, temporaryFolder } from '../support/processes.js'
import { startServer, writeFiles } from './command.js'
import { held, noted, running, send, serving } from './routes.js'

test('a slow hook is answered early, sooner for a sender that waits less, and goes on', async () => {
  const provider = ['github', 'gitea']
  const server = await serving({ routes: { '/a': running(held('ended'), { provider }) } })
  const answers = []
  await Promise.all(
    provider.map(async (name) => {
      const { body, headers } = await signDelivery({
        provider: name,
        delivery: name,
        secret: SECRET,
      })
      answers.push([name, (await post(`${server.url}/a`, body, headers)).reason])
    }),
  )
  expect(answers).toEqual([
    ['gitea', 'still-running'],
    ['github', 'still-running'],
  ])
  writeFiles(server.folder, { go: '' })
  for (const name of provider) await noted(server, `ended ${name}`)
  await server.printed(/\/a: ended as done/)
})

test('--watch follows writes, renames, swapped links, and a file that comes back', async () => {
  const folder = temporaryFolder()
  const at = (name) => join(folder, name)
  const config = (path) => ({ routes: { [path]: { secret: { file: 'secret' }, access: 'all' } } })
  const files = { 'v1/hooks.json': config('/first'), 'v1/secret': SECRET }
  writeFiles(folder, { ...files, 'v2/hooks.json': config('/linked'), 'v2/secret': SECRET })
  symlinkSync('v1', at('current'))
  const server = await startServer(['current/hooks.json', '--watch'], { folder })
  const takes = (path, secret = SECRET) =>
    eventually(async () => expect((await send(server.url + path, { secret })).status).toBe(202))

  writeFiles(folder, { 'v1/hooks.json': config('/written') })
  await takes('/written')
  writeFiles(folder, { 'v1/draft': config('/renamed') })
  renameSync(at('v1/draft'), at('v1/hooks.json'))
  await takes('/renamed')
  symlinkSync('v2', at('next'))
  renameSync(at('next'), at('current'))
  await takes('/linked')
  rmSync(at('v2/secret'))
  await server.printed(/secret cannot be read[^]*was refused/)
  await takes('/linked')
  writeFiles(folder, { 'v2/secret': 'rotated' })
  await takes('/linked', 'rotated')
})
