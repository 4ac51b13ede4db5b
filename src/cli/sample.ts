const BEFORE = 'a'.repeat(40)
const AFTER = 'b'.repeat(40)

export interface SampleOptions {
  provider: string
  event: string | undefined
  action: string | undefined
  branch: string
  repository: string
}

/** The least that a sender's payload needs for `when` and `deploy` to act on it. */
export function sampleOf({ provider, event, action, branch, repository }: SampleOptions): object {
  // A reserved name, so that a `clone` which trusts the payload's URL reaches nobody.
  const page = `https://git.example.invalid/${repository}`
  const moved = { ref: `refs/heads/${branch}`, before: BEFORE, after: AFTER }
  const push = event === undefined || event === 'push'
  if (provider === 'slack' || provider === 'standard-webhooks') return {}
  if (provider === 'gitlab') {
    const project = { path_with_namespace: repository, git_http_url: `${page}.git`, web_url: page }
    return { ...(event === undefined && { object_kind: 'push', ...moved, commits: [] }), project }
  }
  if (provider === 'bitbucket') {
    const side = (hash: string): object => ({ type: 'branch', name: branch, target: { hash } })
    const changes = [{ old: side(BEFORE), new: side(AFTER) }]
    return {
      ...(event === undefined && { push: { changes } }),
      repository: { full_name: repository },
    }
  }
  const name = repository.split('/').at(-1)
  const commit = { id: AFTER, message: 'A sample commit' }
  return {
    ...(action && { action }),
    ...(push && { ...moved, deleted: false, commits: [commit], head_commit: commit }),
    ...(event === 'ping' && { zen: 'A sample ping.', hook_id: 1 }),
    repository: { name, full_name: repository, clone_url: `${page}.git`, html_url: page },
    sender: { login: 'hookline' },
  }
}
