import { expect, test } from 'vitest'
import { builtInProviders } from '../../src/providers/built-in.js'
import { github } from '../../src/providers/github.js'
import { readLabels } from '../../src/queue/labels.js'
import { readyApp, sqliteFile } from './support/apps.js'

const main = 'refs/heads/main'
const commits = [
  { id: 'a1', message: 'Older' },
  { id: 'b2', message: 'Head\r\nBody' },
]

// prettier-ignore
test.each([
  ['github', 'push', { ref: main, after: 'b2', head_commit: commits[1] }, ['', main, 'b2', 'Head']],
  ['github', 'push', { ref: main, before: 'a1', after: '0'.repeat(40), head_commit: null }, ['', main, '', '']],
  ['github', 'issues', { action: 'opened', issue: { title: 'Broken' } }, ['opened', '', '', 'Broken']],
  ['github', 'pull_request', { action: 'closed', pull_request: { title: 'Fix', head: { ref: 'fix', sha: 'b2' } } }, ['closed', 'fix', 'b2', 'Fix']],
  ['github', 'workflow_run', { action: 'completed', workflow_run: { head_branch: 'main', head_sha: 'b2', head_commit: commits[1] } }, ['completed', 'main', 'b2', 'Head']],
  ['github', 'ping', { action: 7, ref: {}, issue: { title: ['x'] } }, ['', '', '', '']],
  ['github', 'issues', { issue: { title: `${'x'.repeat(298)}😀😀` } }, ['', '', '', `${'x'.repeat(298)}…`]],
  ['gogs', 'push', { ref: main, after: 'b2', commits: commits.toReversed() }, ['', main, 'b2', 'Head']],
  ['gogs', 'pull_request', { action: 'opened', pull_request: { title: 'Fix', head_branch: 'fix' } }, ['opened', 'fix', '', 'Fix']],
  ['github', 'push', { ref: 'refs/notes/commits', after: 'b2' }, ['', 'refs/notes/commits', 'b2', '']],
  ['gitlab', 'Push Hook', { object_kind: 'push', ref: main, after: 'b2', commits }, ['', main, 'b2', 'Head']],
  ['gitlab', 'Merge Request Hook', { object_attributes: { action: 'open', title: 'Fix', source_branch: 'fix', last_commit: commits[1] } }, ['open', 'fix', 'b2', 'Fix']],
  ['bitbucket', 'repo:push', { push: { changes: [{ new: { type: 'branch', name: 'main', target: { hash: 'b2', message: 'Head\n' } } }] } }, ['', main, 'b2', 'Head']],
  ['bitbucket', 'pr:opened', { pullRequest: { title: 'Fix', fromRef: { id: main, latestCommit: 'b2' } } }, ['', main, 'b2', 'Fix']],
])("%s's %s has its action, ref, sha and title: %#", (name, event, payload, expected) => {
  const pushes = builtInProviders.find((provider) => provider.name === name).pushes(payload, event)
  const { action, ref, sha, title } = readLabels(payload, pushes)
  expect([action, ref, sha, title]).toEqual(expected)
})

test.each([
  ['lacks fields', [{ name: 'main' }]],
  ['is no list', { ref: main }],
  ['holds no object', [null]],
])("a delivery is stored although its provider's `pushes` %s", async (_, pushes) => {
  const provider = { ...github, name: 'own', pushes: () => pushes }
  const { send, queue } = await readyApp(sqliteFile(), { worker: false }, { provider })
  expect(await send('a', { payload: { action: 'ran' } })).toBe('queued')
  expect(await queue.list()).toMatchObject([{ action: 'ran', ref: '', sha: '' }])
})
