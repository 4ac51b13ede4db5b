import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { sqliteQueue } from 'hookline/sqlite'
import { expect, onTestFinished, test } from 'vitest'
import { forge, read } from '../hooks/forge.js'
import { SECRET } from '../support/app.js'
import { eventually } from '../support/processes.js'
import { hookline } from './command.js'
import { serving } from './routes.js'

function setUp() {
  const site = forge()
  const file = join(site.root, 'queue.db')
  const command = { shell: `echo "$HOOKLINE_SHA" >> ${site.root}/built` }
  const { url, workTree } = site
  const Deploy = { url, workTree, branch: 'main', catchUp: { everyMs: 1000 }, command }
  return {
    site,
    file,
    config: { queue: { file }, routes: { '/a': { secret: SECRET, hook: { Deploy } } } },
  }
}

test('two servers that share a store, and both catch up, build each commit once', async () => {
  const { site, file, config } = setUp()
  const servers = await Promise.all([serving(config), serving(config)])
  const queue = sqliteQueue({ file, name: '/a' })
  onTestFinished(() => queue.close())
  const isDone = (sha) =>
    eventually(async () => expect((await queue.list())[0]).toMatchObject({ sha, state: 'done' }))
  const commits = [site.first.after]
  for (const text of ['two', 'three']) {
    await isDone(commits.at(-1))
    commits.push(site.commit({ 'page.txt': text }).after)
  }
  await isDone(commits.at(-1))
  for (const { child } of servers) child.kill('SIGTERM')
  expect(await Promise.all(servers.map(({ exited }) => exited))).toEqual([0, 0])
  expect(read(site.root, 'built').trim().split('\n')).toEqual(commits)
  expect(await queue.list()).toHaveLength(3)
})

test('neither `check` nor a server that fails to start catches up', async () => {
  const { site, config } = setUp()
  const files = { 'hooks.json': config, pid: 'not a process id' }
  const serve = ['serve', 'hooks.json', '--host', '127.0.0.1', '--port', '0', '--pid-file', 'pid']
  expect((await hookline(['check', 'hooks.json'], { files })).code).toBe(0)
  expect((await hookline(serve, { files })).code).toBe(1)
  expect(existsSync(site.workTree)).toBe(false)
})
