import { expect, test } from 'vitest'
import { SECRET } from '../support/app.js'
import { typeErrors } from '../support/compile.js'
import { eventually, freePort, listening, start } from '../support/processes.js'
import { forge, read, senderTo } from './forge.js'

async function serving(name, { url, workTree }) {
  const PORT = await freePort()
  const env = { PORT, WEBHOOK_SECRET: SECRET, REPOSITORY_URL: url, WORK_TREE: workTree }
  start(process.execPath, ['--import', 'tsx', `examples/${name}.ts`], {
    env: { ...process.env, ...env },
  })
  await listening(PORT)
  return senderTo(`http://127.0.0.1:${PORT}`)
}

test('git-sync clones on a ping and pulls on a push', async () => {
  const site = forge()
  const send = await serving('git-sync', site)
  expect((await send({ zen: 'Hello' }, 'ping')).status).toBe(200)
  expect((await send(site.payload('refs/heads/dev'))).status).toBe(202)
  expect((await send(site.commit({ 'page.txt': 'two' }))).status).toBe(200)
  expect(read(site.workTree, 'page.txt')).toBe('two')
})

test("deploy runs the repository's script", async () => {
  const site = forge()
  const send = await serving('deploy', site)
  const push = site.commit({ 'deploy.sh': 'printf %s "$HOOKLINE_SHA" > deployed' })
  expect((await send(push)).reason).toMatch(/^(done|still-running)$/)
  await eventually(() => expect(read(site.workTree, 'deployed')).toBe(push.after))
})

test('the hooks fit any `events`, with typed payloads', { timeout: 180_000 }, async () => {
  expect(await typeErrors(['test/hooks/types.ts'])).toBe('')
})
