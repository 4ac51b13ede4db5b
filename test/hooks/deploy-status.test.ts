// Which commit `deploy` and `release` report on, and when. status.test.ts has the forges' APIs.
import { join } from 'node:path'
import { deploy, release } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { expect, test } from 'vitest'
import { asRun, forge, gitServer, loginGuard, read, write } from './forge.js'
import { TOKEN, statusForge } from './status-forge.js'

async function reporting(create, options) {
  const site = forge()
  const api = await statusForge()
  const remote = { isOpen: true }
  const origin = await gitServer(site.root, (req, res) => {
    req.url = req.url.replace('/octo', '')
    return loginGuard(remote.isOpen ? `x-access-token:${TOKEN}` : 'nobody')(req, res)
  })
  const url = `${origin}/octo/site`
  const common = { url, branch: 'main', token: TOKEN, status: { api: api.api } }
  const hook = create({ ...common, ...options(join(site.root, 'www')) })
  /** Returns the statuses that a delivery leads to. */
  const posts = async (push, run = {}) => {
    await callHook(asRun(hook, run), { ...push, repository: { full_name: 'octo/site' } }).catch(
      () => {},
    )
    return api.posts.splice(0).map(({ state, sha }) => `${state} ${sha}`)
  }
  return { ...site, remote, posts }
}

const ends = (state, { after }) => [`pending ${after}`, `${state} ${after}`]
const unlessBroken = { shell: 'test ! -e broken' }

test.each([
  ['deploy', deploy, (workTree) => ({ workTree, command: unlessBroken })],
  ['release', release, (root) => ({ root, build: unlessBroken })],
])('%s reports on the commit that it really built', async (_name, create, options) => {
  const { posts, first, commit, remote } = await reporting(create, options)
  const second = commit({})
  expect(await posts({ ...first, ref: 'refs/heads/dev' })).toEqual([])
  expect(await posts(first)).toEqual(ends('success', second))
  const broken = commit({ broken: '' })
  expect(await posts(second)).toEqual(ends('failure', broken))

  // A failed fetch turns the pushed commit red, but never the deployed one.
  remote.isOpen = false
  const unfetched = commit({})
  expect(await posts(unfetched)).toEqual(ends('failure', unfetched))
  expect(await posts(second)).toEqual([])
})

test("release ends the status of a killed run, and posts none for a commit that's live", async () => {
  const { posts, first, root } = await reporting(release, (root) => ({ root }))
  const releases = [{ name: 'killed', sha: 'a'.repeat(40), ref: first.ref, state: 'new' }]
  const record = { version: 1, releases, failed: [], rolledBack: [] }
  write(root, { 'www/hookline-releases.json': JSON.stringify(record) })
  expect(await posts(first)).toEqual([
    ...ends('failure', { after: releases[0].sha }),
    ...ends('success', first),
  ])
  expect(await posts(first)).toEqual([])
  // The attempt before may have been killed, or timed out, after the release passed its check.
  expect(await posts(first, { attempt: 2 })).toEqual(ends('success', first))
})

test('release ends the status of a run that was killed as it began to switch back', async () => {
  const { posts, first, commit, root } = await reporting(release, (root) => ({ root }))
  await posts(first)
  const second = commit({})
  await posts(second)
  const record = JSON.parse(read(root, 'www/hookline-releases.json'))
  const [one, two] = record.releases
  two.state = 'new'
  record.failed = [two.sha]
  record.switching = { to: two.name, from: `releases/${one.name}`, back: true }
  write(root, { 'www/hookline-releases.json': JSON.stringify(record) })
  expect(await posts(first)).toEqual(ends('failure', second))
})
