// The fields of a summary that come from the payload. Each list of paths covers GitHub, Gitea and
// Gogs, then GitLab, then Bitbucket Cloud and Data Center.
import { isZeroId, listAt, textAt, valueAt } from '../providers/fields.js'
import type { Push } from '../providers/provider.js'
import { pushedCommit } from '../providers/pushed-commit.js'
import type { DeliverySummary } from './public-types.js'
import { STORED_ID_LENGTH } from './scan.js'

export type Labels = Pick<DeliverySummary, 'action' | 'ref' | 'sha' | 'title'>

export const NO_LABELS: Labels = { action: '', ref: '', sha: '', title: '' }

const MAX_LENGTH = 300
/** As many as GitHub lists in a push. */
const MAX_COMMITS = 2048

const paths = (...dotted: string[]): string[][] => dotted.map((path) => path.split('.'))

const ACTION = paths('action', 'object_attributes.action')
// prettier-ignore
const REF = paths(
  'ref', 'pull_request.head.ref', 'pull_request.head_branch', 'workflow_run.head_branch',
  'workflow_job.head_branch', 'check_suite.head_branch', 'check_run.check_suite.head_branch',
  'merge_group.head_ref', 'deployment.ref', 'release.tag_name',
  'object_attributes.source_branch', 'object_attributes.ref', 'merge_request.source_branch',
  'pullrequest.source.branch.name', 'pullRequest.fromRef.id',
)
// prettier-ignore
const SHA = paths(
  'sha', 'pull_request.head.sha', 'workflow_run.head_sha', 'workflow_job.head_sha',
  'check_suite.head_sha', 'check_run.head_sha', 'merge_group.head_sha', 'deployment.sha',
  'object_attributes.last_commit.id', 'object_attributes.sha', 'merge_request.last_commit.id',
  'pullrequest.source.commit.hash', 'pullRequest.fromRef.latestCommit',
  // A push that its provider does not read as one, such as to refs/notes.
  'after',
)
// prettier-ignore
const TITLE = paths(
  'head_commit.message', 'pull_request.title', 'issue.title', 'workflow_run.head_commit.message',
  'check_suite.head_commit.message', 'merge_group.head_commit.message', 'commit.commit.message',
  'merge_request.title', 'object_attributes.title', 'commit.message',
  'pullrequest.title', 'pullRequest.title',
)

export function readLabels(payload: object, [push]: readonly Push[]): Labels {
  const first = (candidates: string[][]): string =>
    candidates.reduce((found, path) => found || textAt(payload, ...path), '')
  const sha = push ? pushedCommit(payload, push.ref, push.after) : first(SHA)
  return {
    action: firstLine(first(ACTION)),
    ref: firstLine(push?.ref ?? first(REF)),
    sha: push?.deleted || isZeroId(sha) ? '' : firstLine(sha),
    title: firstLine(first(TITLE) || (push ? pushedMessage(payload, sha) : '')),
  }
}

/** The abbreviated ids of the pushed commits other than `head`, space-separated, for searching. */
export function listCommits(payload: object, head: string): string {
  const inChanges = listAt(payload, 'push', 'changes').flatMap((change) =>
    listAt(change, 'commits'),
  )
  return [...listAt(payload, 'commits'), ...inChanges]
    .slice(0, MAX_COMMITS)
    .map((commit) => textAt(commit, 'id') || textAt(commit, 'hash'))
    .filter((id) => id !== head && /^[\da-f]{12}/.test(id))
    .map((id) => id.slice(0, STORED_ID_LENGTH))
    .join(' ')
}

/** For senders with no `head_commit`. They differ in whether the newest commit is first or last. */
function pushedMessage(payload: object, sha: string): string {
  const commits = [
    ...listAt(payload, 'commits'),
    ...listAt(payload, 'push', 'changes').map((change) => valueAt(change, 'new', 'target')),
    valueAt(payload, 'toCommit'),
  ]
  const head = commits.find((commit) => (textAt(commit, 'id') || textAt(commit, 'hash')) === sha)
  return textAt(head, 'message')
}

function firstLine(text: string): string {
  const [line = ''] = text.slice(0, MAX_LENGTH + 1).split(/[\r\n]/, 1)
  if (line.length <= MAX_LENGTH) return line
  return `${line.slice(0, MAX_LENGTH - 1).replace(/\p{Cs}$/u, '')}…`
}
