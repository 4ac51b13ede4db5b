// Event names that users bring from one sender to another, where they would never match.

/** Returns the sender's own names for an event: `[]` if it has none, `undefined` if the name may be right. */
type Suggest = (name: string) => readonly string[] | undefined

type Table = Readonly<Record<string, readonly string[]>>

function lookUp(table: Table, name: string): readonly string[] | undefined {
  const key = [name, name.replace(/\..*/, '')].find((one) => Object.hasOwn(table, one))
  return key === undefined ? undefined : table[key]
}

/** GitHub, Gitea and Gogs write names in lower case, with no space or colon. */
function inGitHubStyle(table: Table): Suggest {
  return (name) => lookUp(table, name) ?? (/^[^.]*[A-Z :]/.test(name) ? [] : undefined)
}

const COMMON_MISTAKES: Table = {
  'pull_request.merged': ['pull_request.closed'],
  'Push Hook': ['push'],
  'Tag Push Hook': ['push'],
  'repo:push': ['push'],
  'repo:refs_changed': ['push'],
}

const LABELS: Table = {
  'issues.labeled': ['issues.label_updated'],
  'issues.unlabeled': ['issues.label_updated', 'issues.label_cleared'],
  'pull_request.labeled': ['pull_request.label_updated'],
  'pull_request.unlabeled': ['pull_request.label_updated', 'pull_request.label_cleared'],
}

export const suggestForGitHub = inGitHubStyle({
  ...COMMON_MISTAKES,
  'issues.label_updated': ['issues.labeled', 'issues.unlabeled'],
  'pull_request.label_updated': ['pull_request.labeled', 'pull_request.unlabeled'],
  pull_request_approved: ['pull_request_review.submitted'],
  pull_request_rejected: ['pull_request_review.submitted'],
  pull_request_comment: ['pull_request_review.submitted'],
  'release.updated': ['release.edited'],
  wiki: ['gollum'],
})

export const suggestForGitea = inGitHubStyle({
  ...COMMON_MISTAKES,
  ...LABELS,
  pull_request_review: ['pull_request_approved', 'pull_request_rejected', 'pull_request_comment'],
  pull_request_review_comment: ['pull_request_comment'],
  'pull_request_approved.submitted': ['pull_request_approved'],
  'pull_request_rejected.submitted': ['pull_request_rejected'],
  'pull_request_comment.submitted': ['pull_request_comment'],
  'pull_request.ready_for_review': ['pull_request.edited'],
  'pull_request.converted_to_draft': ['pull_request.edited'],
  'release.created': ['release.published'],
  'release.released': ['release.published'],
  'release.prereleased': ['release.published'],
  'release.edited': ['release.updated'],
  gollum: ['wiki'],
  check_run: [],
  check_suite: [],
  star: [],
  watch: [],
  // In Gitea's settings and API these name subscriptions, which send other events.
  issue_assign: ['issues.assigned'],
  issue_label: ['issues.label_updated'],
  issue_milestone: ['issues.milestoned'],
  pull_request_assign: ['pull_request.assigned'],
  pull_request_label: ['pull_request.label_updated'],
  pull_request_milestone: ['pull_request.milestoned'],
  pull_request_sync: ['pull_request.synchronized'],
  pull_request_review_request: ['pull_request.review_requested'],
  pull_request_review_approved: ['pull_request_approved'],
  pull_request_review_rejected: ['pull_request_rejected'],
})

export const suggestForGogs = inGitHubStyle({
  ...COMMON_MISTAKES,
  ...LABELS,
  pull_request_review: [],
  pull_request_review_comment: [],
  gollum: [],
  workflow_run: [],
})

const GITLAB: Table = {
  push: ['Push Hook', 'Tag Push Hook'],
  tag_push: ['Tag Push Hook'],
  issue: ['Issue Hook'],
  issues: ['Issue Hook'],
  issue_comment: ['Note Hook'],
  note: ['Note Hook'],
  merge_request: ['Merge Request Hook'],
  pull_request: ['Merge Request Hook'],
  pipeline: ['Pipeline Hook'],
  workflow_run: ['Pipeline Hook'],
  build: ['Job Hook'],
  release: ['Release Hook'],
  gollum: ['Wiki Page Hook'],
}

/** Every GitLab event ends in " Hook", and its action is not at the top of the payload. */
export const suggestForGitLab: Suggest = (name) => {
  const [, event, action] = /^(.+ Hook)(\..*)?$/.exec(name) ?? []
  if (event === undefined) return lookUp(GITLAB, name) ?? []
  // Releases and feature flags do have a top-level `action`.
  return action && /^(Merge Request|Issue|Note|Wiki Page|Pipeline|Job|Push) /.test(event)
    ? [event]
    : undefined
}

const BITBUCKET: Table = {
  push: ['repo:push', 'repo:refs_changed'],
  pull_request: ['pullrequest:*', 'pr:*'],
  issues: ['issue:*'],
  ping: ['diagnostics:ping'],
  'pullrequest:merged': ['pullrequest:fulfilled', 'pr:merged'],
}

/** Every Bitbucket event has a colon. */
export const suggestForBitbucket: Suggest = (name) =>
  lookUp(BITBUCKET, name) ?? (name.includes(':') ? undefined : [])

/** These are the names of subscriptions. The event that they send is `message`. */
export const suggestForSlack: Suggest = (name) =>
  /^message\.(channels|groups|im|mpim|app_home)$/.test(name) ? ['message'] : undefined
