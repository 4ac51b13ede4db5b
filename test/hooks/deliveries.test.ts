// Deliveries of every forge, straight to the hooks and by way of a queue.
import { join } from 'node:path'
import { deploy } from 'hookline/hooks'
import { sqliteQueue } from 'hookline/sqlite'
import { signDelivery } from 'hookline/testing'
import { expect, test, vi } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'
import { post, serve } from '../support/http.js'
import { eventually } from '../support/processes.js'
import { ZEROS, forge, git, head, read, until, write } from './forge.js'

const likeGitHub = (name, after) => ({
  ref: `refs/heads/${name}`,
  after,
  repository: { full_name: 'octo/site' },
})
const likeGitLab = (name, after) => ({
  object_kind: 'push',
  ref: `refs/heads/${name}`,
  after,
  project: { path_with_namespace: 'octo/site' },
})
const likeCloud = (name, hash) => {
  const side = { type: 'branch', name, target: { hash } }
  const changes = [{ old: side, new: hash === ZEROS ? null : side }]
  return { push: { changes }, repository: { full_name: 'octo/site' } }
}
const likeDataCenter = (name, toHash) => ({
  changes: [{ ref: { id: `refs/heads/${name}` }, toHash }],
  repository: { project: { key: 'octo' }, slug: 'site' },
})

test.each([
  ['gitlab', 'Push Hook', likeGitLab, false],
  ['gitlab', 'Push Hook', likeGitLab, true],
  ['gitea', 'push', likeGitHub, false],
  ['gogs', 'push', likeGitHub, false],
  ['bitbucket', 'repo:push', likeCloud, false],
  ['bitbucket', 'repo:refs_changed', likeDataCenter, false],
])('%s deploys on %s, and keeps its secret (%#)', async (provider, event, payloadOf, queued) => {
  const { root, url, workTree, first } = forge()
  vi.stubEnv('FORGE_TOKEN', SECRET)
  const shell =
    'cat > ../stdin; echo "$HOOKLINE_REPOSITORY $HOOKLINE_REF [$FORGE_TOKEN]" >> ../runs'
  const { app, outcomes } = recordingApp({
    provider,
    secret: () => Promise.resolve(process.env.FORGE_TOKEN),
    hook: deploy({ url, workTree, branch: 'main', command: { shell } }),
    ...(queued && { queue: sqliteQueue({ file: join(root, 'queue.db') }) }),
  })
  const origin = await serve(app)
  const wanted = payloadOf('main', first.after)
  for (const payload of [payloadOf('dev', first.after), payloadOf('main', ZEROS), wanted]) {
    const { body, headers } = await signDelivery({ provider, event, payload, secret: SECRET })
    await post(origin, body, headers)
  }
  const reasons = () => outcomes.map(({ reason }) => reason).filter((one) => one !== 'queued')
  await eventually(() => expect(reasons()).toEqual(['declined', 'declined', 'done']))
  expect([head(workTree), read(root, 'runs')]).toEqual([
    first.after,
    'octo/site refs/heads/main []\n',
  ])
  expect(JSON.parse(read(root, 'stdin'))).toEqual(wanted)
})

test('a queue tries a failed tag again, but not over a higher one that has come since', async () => {
  const { root, url, workTree, commit, payload } = forge()
  for (const name of ['v1', 'v2']) {
    commit({ 'page.txt': name })
    git(url, 'tag', name)
  }
  // Only the second run of v2 succeeds.
  const shell = `${until('../go')}; echo $(cat page.txt) >> ../runs; test $(grep -c v2 ../runs) = 2`
  const queue = sqliteQueue({ file: join(root, 'queue.db'), attempts: 100, backoffMs: 50 })
  const hook = deploy({ url, workTree, tag: 'v*', command: { shell } })
  const { app, outcomes } = recordingApp({ hook, queue })
  const origin = await serve(app)
  for (const name of ['v1', 'v2']) {
    const push = payload(`refs/tags/${name}`)
    const { body, headers } = await signDelivery({ payload: push, secret: SECRET })
    await post(origin, body, headers)
  }
  write(root, { go: '' })
  const reasons = () => outcomes.map(({ reason }) => reason)
  await eventually(() => expect(reasons()).toEqual(expect.arrayContaining(['declined', 'done'])))
  expect(read(root, 'runs')).toMatch(/^(v1\n)+v2\nv2\n$/)
  expect(read(workTree, 'page.txt')).toBe('v2')
})
