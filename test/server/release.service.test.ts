// Release under real processes: what signals do to a status and a rollback.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { release } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { expect, test } from 'vitest'
import { forge, read, senderTo } from '../hooks/forge.js'
import { TOKEN, statusForge } from '../hooks/status-forge.js'
import { SECRET } from '../support/app.js'
import { eventually } from '../support/processes.js'
import { launch, startServer } from './command.js'

const configWith = (Release, before = []) => ({
  routes: { '/': { secret: SECRET, access: 'all', hook: [...before, { Release }] } },
})

test('Release deploys the commit at a dot path, and reports with a token from a variable', async () => {
  const [site, github] = [forge(), await statusForge()]
  const When = { payload: { 'run.conclusion': 'success' } }
  const Release = {
    root: 'live',
    url: site.url,
    branch: 'main',
    commit: 'run.head_sha',
    shared: ['uploads/'],
    build: { shell: 'env > environment', env: { KEY: { file: 'key' } } },
    health: { command: { shell: 'test "$KEY" = open', env: { KEY: { file: 'key' } } } },
    status: { api: github.api, token: { env: 'FORGE_TOKEN' } },
  }
  const files = { 'etc/hooks.json': configWith(Release, [{ When }]), 'etc/key': 'open\n' }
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

test('a server that stops in the middle of a build leaves the commit red', async () => {
  const [site, github] = [forge(), await statusForge()]
  const config = configWith({
    root: 'live',
    url: site.url,
    branch: 'main',
    build: { shell: 'trap "" TERM; echo building >&2; sleep 100' },
    status: { api: github.api, token: TOKEN },
  })
  const files = { 'hooks.json': { ...config, queue: { file: 'deliveries.db' }, drainMs: 0 } }
  const server = await startServer(['hooks.json'], { files })
  await senderTo(server.url)(site.first)
  await server.printed(/: building/)
  server.child.kill('SIGTERM')
  await server.exited
  expect(github.states()).toEqual(['pending', 'failure'])
})

test('Ctrl-C during a rollback switches back', async () => {
  const site = forge()
  const root = join(site.root, 'live')
  const hook = release({ root, url: site.url, branch: 'main' })
  await callHook(hook, site.first)
  await callHook(hook, site.commit({ 'page.txt': 'two' }))
  const health = { shell: 'touch ../../checking; sleep 100' }
  const files = { 'hooks.json': configWith({ root, health }) }
  const rollback = launch(['rollback', 'hooks.json'], { files })
  await eventually(() => expect(existsSync(join(root, 'checking'))).toBe(true))
  expect(read(root, 'current/page.txt')).toBe('one')
  rollback.child.kill('SIGINT')
  expect(await rollback.exited).toBe(1)
  expect(rollback.output()).toContain('Switched back')
  expect(read(root, 'current/page.txt')).toBe('two')
})
