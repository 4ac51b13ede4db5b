import { expect, test } from 'vitest'
import { builtInProviders } from '../../src/providers/built-in.js'
import { readLabels } from '../../src/queue/labels.js'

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
  ['gitlab', 'Push Hook', { object_kind: 'push', ref: main, after: 'b2', commits }, ['', main, 'b2', 'Head']],
  ['gitlab', 'Merge Request Hook', { object_attributes: { action: 'open', title: 'Fix', source_branch: 'fix', last_commit: commits[1] } }, ['open', 'fix', 'b2', 'Fix']],
  ['bitbucket', 'repo:push', { push: { changes: [{ new: { type: 'branch', name: 'main', target: { hash: 'b2', message: 'Head\n' } } }] } }, ['', main, 'b2', 'Head']],
  ['bitbucket', 'pr:opened', { pullRequest: { title: 'Fix', fromRef: { id: main, latestCommit: 'b2' } } }, ['', main, 'b2', 'Fix']],
])("%s's %s has its action, ref, sha and title: %#", (name, event, payload, expected) => {
  const pushes = builtInProviders.find((provider) => provider.name === name).pushes(payload, event)
  const { action, ref, sha, title } = readLabels(payload, pushes)
  expect([action, ref, sha, title]).toEqual(expected)
})
